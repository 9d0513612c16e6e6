#pragma once

#include "numerics/resolution.h"
#include "transport/discontinuous/sensitivity.h"

namespace turbid::discontinuous {

/// The linear discontinuous scheme on one body.
class DiscreteTransport : public DiscreteModel, private Superposition {
public:
  DiscreteTransport(const Body &body, const Resolution &resolution, Ordinates ordinates,
                    int max_sweeps, const Ranks &ranks, Monitor &monitor);

  const SampledProblem &sampled() const override { return space_; }
  Assessment assess(bool thorough) const override;
  std::unique_ptr<RateSolution> solve(Complex rate, Load load, Demands demands) override;
  Importance adjoint(Complex rate, std::size_t detector, const CellGroups &watched) override {
    return sensitivities_.importance(rate, detector, watched);
  }
  std::unique_ptr<SampledEvolution> start(const Source &source) override { return stepper(source); }
  void release_memory() override;
  double dimness() const override { return iteration_.dimness(); }
  Superposition *superposition() override { return this; }

private:
  RayBasis ray_basis() const override { return space_.ray_basis(); }
  std::unique_ptr<ImplicitStepper> stepper(const Source &source) override;
  std::size_t n_outputs() const override;
  double product(const double *a, const double *b) const override;
  Balance losses_of(const double *outputs) const override;
  std::unique_ptr<SampledSolution> light_of(const double *outputs, const Source &source,
                                            const UnscatteredLight &rays,
                                            Balance balance) const override;

  Discretization space_;
  Iteration iteration_;
  Sensitivities sensitivities_;
};

} // namespace turbid::discontinuous
