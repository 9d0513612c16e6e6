#pragma once

#include "transport/discontinuous/element_solution.h"
#include "transport/discontinuous/radiance_sample.h"
#include "transport/discontinuous/sensitivity.h"

namespace turbid::discontinuous {

/// The terms of a source in a stationary or frequency problem. Collective.
SourceTerms steady_terms(const Discretization &space, const Source &source);

/// The answer to a stationary or frequency problem. It keeps the unknowns, from which one more
/// sweep gives the radiance anywhere.
class SteadySolution : public ElementSolution {
public:
  /// Collective.
  SteadySolution(Iteration &iteration, Sensitivities &sensitivities, SteadyState state,
                 const NodalLight &scattered, Radiances at_probes);

  Radiances radiances(const std::vector<Point> &positions) const override;
  CornerRadiance corner_radiance() const override;
  std::optional<Sensitivity> sensitivity(std::size_t detector) const override;
  PieceDerivatives derivatives(const Patch &detector,
                               const Importance::Share &importance) const override {
    return sensitivities_.derivatives(state_, detector, importance);
  }

  void expand_in_time(const TimeTermVisitor &visit) const override;
  double darkness() const override { return iteration_.dimness() * iteration_.dimness(); }

private:
  Iteration &iteration_;
  Sensitivities &sensitivities_;
  mutable SteadyState state_; ///< expand_in_time() converges it further
  Radiances at_probes_;
};

} // namespace turbid::discontinuous
