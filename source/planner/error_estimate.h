#pragma once

#include "planner/trials.h"

namespace turbid::planner {

/// What is known of the exact readings, in the order of a ReadingList.
struct Estimate {
  /// Of a value that the source's own solve gave. Absolute.
  double error(std::size_t reading, Complex value) const {
    return margins[reading] + (limits.empty() ? 0 : std::abs(value - limits[reading]));
  }

  std::vector<double> margins;
  /// The exact readings lie within the margins of these. If empty, of the solve's own.
  Readings limits = {};
  /// With the limits: what each setting adds to a reading.
  ByCause<Readings> shifts = {};
};

/// The errors of the readings. To first order they add up, M(levels) = M + sum of e(cause, level),
/// and each is its a priori measure m(level) times a constant of the reading's own. So the change
/// between two levels gives it (Richardson's extrapolation):
///
///   e(fine) = (M(coarse) - M(fine)) m(fine) / (m(coarse) - m(fine)).
///
/// For cells of width h, m is h^2 plus the Relevance's mixing. The terms are summed with their
/// signs, and each gets a margin for what is not yet asymptotic. All errors are absolute.
class ErrorEstimate {
public:
  explicit ErrorEstimate(Trials &trials) : trials_(trials) {}

  /// Solves at both levels, which differ in one cause. Collective.
  void measure(Cause cause, const Levels &coarse, const Levels &fine, bool is_candidate);

  void forget(Cause cause) { changes_[cause].clear(); }

  /// The coarser trial of the change that was measured from this level on, if any was.
  std::optional<Levels> measured_from(Cause cause, int level) const;

  /// Works out all that follows, for a solve at these levels, from the changes so far.
  void judge(const Levels &levels);

  /// What that solve gives, nearly.
  const Readings &readings() const { return readings_; }
  /// See ReadingList::held_scales. The worst tenth of a field is not held.
  double scale(std::size_t reading) const { return scales_[reading]; }

  /// Whether it is far below its scale, as a pulse is before it rises.
  bool is_at_foot(std::size_t reading) const {
    return std::abs(readings_[reading]) < scales_[reading] / 3;
  }

  /// Of one cause alone, and of all.
  double error(std::size_t reading, Cause cause) const;
  double error(std::size_t reading) const { return std::abs(shift(reading)) + margin(reading); }

  /// @param has_limits For a solve on other cells than those of the levels.
  Estimate result(bool has_limits) const;

  /// Whether a reading still changes by this share, and as much as it did two levels ago.
  bool stalls(std::size_t reading, Cause cause, double share) const;

private:
  struct Change {
    Levels from{};
    int to = 0;
    Readings by; ///< the finer less the coarser
  };

  void judge_cells();
  void judge_setting(Cause cause, int level);
  void free_worst_of_field();
  Complex shift(std::size_t reading) const;
  double margin(std::size_t reading) const;
  Complex change(std::size_t reading, Cause cause, int from) const;
  Complex last_change(std::size_t reading, Cause cause, int age) const;

  Trials &trials_;
  ByCause<std::map<int, Change>> changes_; ///< by the coarser level
  std::optional<Levels> finest_;           ///< of the trials for the cells, or else the first
  Readings readings_;
  std::vector<double> scales_;
  ByCause<Readings> shifts_; ///< e
  ByCause<std::vector<double>> margins_;
};

} // namespace turbid::planner
