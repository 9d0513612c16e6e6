#pragma once

#include "accuracy/trials.h"

namespace turbid::accuracy {

/// What a search aims at, and may spend.
struct Goal {
  double accuracy = 0;
  double memory = 0;
  double work = std::numeric_limits<double>::infinity();
  bool keeps_given = true; ///< whether settings that the user gave stay as they are

  /// If set, an absolute error that a reading with this value and scale may have in any case.
  std::function<double(std::size_t reading, Complex value, double scale)> leeway = {};
};

/// Refines the cause that limits the readings, until all are within the accuracy or nothing helps.
///
/// The causes' errors nearly add up, so each is judged apart, by how the readings change with its
/// level. For the cells, that takes the grid and the two before it. All else is tried one level
/// finer on a coarse grid, the pilot, where it costs little. All functions are collective.
class Search {
public:
  Search(Trials &trials, const Goal &goal);

  /// Returns false if the goal affords not even a first estimate.
  bool run();

  const Levels &levels() const { return levels_; }

  /// What a solve at levels() gives, nearly, whether or not it was made.
  const Readings &readings() const { return readings_; }
  const std::vector<double> &scales() const { return scales_; }

  /// Absolute, by reading: as they are to be told; the sum over the causes; and that of one.
  std::vector<double> errors() const;
  double error(std::size_t reading) const;
  double error(std::size_t reading, Cause cause) const { return errors_[cause][reading]; }

  /// By how much refining a cause other than the cells has changed a reading, and would once more.
  Complex shift(std::size_t reading, Cause cause) const;

  /// Why refining this cause does not go on; null if it could.
  enum class Obstacle { given, memory, work, highest_level, no_convergence };
  std::optional<Obstacle> obstacle(std::size_t reading, Cause cause) const;

private:
  struct Change {
    Levels from{};
    Readings by; ///< the finer less the coarser
  };

  bool is_active(Cause cause) const;
  std::optional<Levels> finer(Levels levels, Cause cause) const;
  std::optional<Obstacle> obstacle_to(const std::vector<Levels> &trials) const;
  void measure(Cause cause, const Levels &coarse, const Levels &fine);
  bool estimate_tolerance_unseen();
  bool estimate_settings();
  bool estimate_cells();
  int next_cell_level() const;
  double allowance(std::size_t reading) const;
  bool refine(Cause cause);
  Levels pilot(Cause cause) const;
  std::vector<Levels> trials_for(const Levels &next, Cause cause) const;
  void predict_readings();
  std::optional<Cause> limiting_cause(std::optional<Cause> only) const;
  double size_of_last(std::size_t reading, Cause cause, int age) const;
  bool stalls(std::size_t reading, Cause cause) const;
  double size_of_change(std::size_t reading, Cause cause, int from) const;

  Trials &trials_;
  Goal goal_;
  Levels levels_{};
  std::vector<int> grids_; ///< the levels of the cells so far, up to the present one
  ByCause<std::map<int, Change>> changes_; ///< by the coarser level
  ByCause<std::vector<double>> errors_;
  ByCause<std::optional<Obstacle>> obstacles_;
  Levels finest_solved_{};
  Readings readings_;
  std::vector<double> scales_;
  double work_ = 0;
};

} // namespace turbid::accuracy
