#pragma once

#include "accuracy/refinable_model.h"
#include "optodes/window_finder.h"

namespace turbid::optodes {

/// Whether a model can be solved by a Plan: it is built in, and solves on the problem's cells.
const accuracy::RefinableModel *follows_plans(const Model &model, const Problem &problem);

/// The floor of windows that suits some models; 0 for a small body.
double usual_floor(const std::vector<const accuracy::RefinableModel *> &models,
                   const Problem &problem);

/// On what part of the body, and by which ranks, each optode of a steady problem is solved.
struct Plan {
  /// Collective.
  /// @param floor See WindowFinder; 0 for the whole body.
  Plan(const Problem &problem, double floor, bool wants_sensitivities, const Ranks &ranks,
       bool wants_times_of_flight = false);

  bool has_windows() const;

  /// The bytes over all ranks.
  double memory(const accuracy::RefinableModel &model, bool are_ranks_apart) const;

  /// Lets each rank make whole solves alone, if there are enough and the memory allows.
  void consider_sharing(const std::vector<const accuracy::RefinableModel *> &models,
                        double free_memory);

  /// Whether it differs from solving each source on the whole body, in equal slabs.
  bool is_needed() const;

  const Problem &problem;
  const bool wants_sensitivities;
  const bool wants_times_of_flight;
  const Ranks ranks;
  std::optional<WindowFinder> finder;
  std::vector<Reach> sources;
  std::vector<Reach> detectors; ///< empty without sensitivities
  bool shares_solves = false;
};

/// For jobs of these sizes, the rank of each, so that all ranks finish at about the same time.
std::vector<int> share_out(const std::vector<double> &sizes, int n_ranks);

} // namespace turbid::optodes
