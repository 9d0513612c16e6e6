#pragma once

#include "planner/error_estimate.h"

namespace turbid::planner {

/// Refines the cause that limits the readings, until all are within the accuracy or nothing helps.
/// The cells are judged by the grid and the two before it. All else is tried one level finer on a
/// coarse grid, the pilot, where it costs little. Its decisions depend on counted work, never on a
/// clock. All functions but the last three are collective.
class Search {
public:
  /// Of the source's own solve, at the settings of some levels.
  using FinalCost = std::function<Cost(const Levels &)>;

  /// @param memory The bytes that a solve may take.
  Search(Trials &trials, double memory);

  /// Chooses all that the user has not. Returns false if not even the coarsest grids fit.
  bool choose_all(double accuracy);

  /// For cells that are given: chooses the other settings, so that they do not limit the readings.
  bool choose_settings(const FinalCost &cost);
  /// After that: finds the exact readings as well as a third of that solve's work allows.
  void find_limits();

  const Levels &levels() const { return levels_; }
  const ErrorEstimate &estimate() const { return estimate_; }

  /// Why refining this cause does not go on; empty if it could.
  enum class Obstacle { given, memory, work, highest_level, no_convergence };
  std::optional<Obstacle> obstacle(std::size_t reading, Cause cause) const;

private:
  struct Shortfall {
    std::size_t reading = 0;
    Cause cause = cells;
    double excess = 1; ///< what must be taken from its error, as a factor
  };

  bool choose_first_grids();
  void measure_cells();
  bool trusts_tolerance() const;
  void measure_settings();
  void measure(Cause cause, const Levels &coarse, const Levels &fine);
  std::optional<Shortfall> worst_shortfall(std::optional<Cause> only) const;
  void refine(const Shortfall &shortfall, const FinalCost &cost);
  bool is_worth(double work, double work_now, const Shortfall &shortfall) const;

  Levels trial(int cell_level) const;
  Levels pilot(Cause cause) const;
  std::optional<Levels> finer(Levels levels, Cause cause) const;
  double allowance(std::size_t reading) const;
  bool fits(const Levels &levels) const { return trials_.cost(levels).memory <= memory_; }

  Trials &trials_;
  const double memory_;
  double accuracy_ = 0;
  ErrorEstimate estimate_;
  const bool has_long_steps_; ///< in all trials but those of the steps themselves
  Levels levels_{};
  std::vector<int> grids_; ///< the levels of the cells so far, up to the present one
  ByCause<std::optional<Obstacle>> obstacles_;
  std::set<std::pair<std::size_t, Cause>>
      abandoned_; ///< refinements for a reading that would take too much work
  bool has_given_cells_ = false;
  double of_given_cells_ = 0; ///< their error over that of the present grid, while it counts
  double work_ = 0;
  double modest_work_ = 0; ///< It is spent without asking whether the accuracy is in reach.
  double ample_work_ = 0;
};

} // namespace turbid::planner
