#pragma once

#include "engine/solve_group.h"

namespace turbid::engine {

/// One source's steady light.
class SteadyLight : public GridLight {
public:
  SteadyLight(SolveGroup &group, const Source &source,
              const std::shared_ptr<const ResolvedModel> &model, SystemSolution solution);

  std::optional<Sensitivity> sensitivity(std::size_t detector) const override;
  TimesOfFlight times_of_flight() const override;

  const Source source;
  const std::optional<std::size_t> number; ///< of the source among the problem's
  const SystemSolution solution;
  Choice choice;

  /// What a search has worked out already: the times, and by detector the derivatives by piece.
  mutable std::optional<TimesOfFlight> known_times;
  mutable std::map<std::size_t, Sensitivity> known_derivatives;

private:
  SolveGroup &group_;
};

} // namespace turbid::engine
