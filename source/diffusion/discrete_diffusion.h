#pragma once

#include "diffusion/light_field.h"
#include "diffusion/linear_system.h"
#include "numerics/discrete_model.h"
#include "numerics/resolution.h"

namespace turbid::diffusion {

/// The finite elements on one body. They are made when they are first needed.
class DiscreteDiffusion : public DiscreteModel, private Superposition {
public:
  DiscreteDiffusion(const Body &body, Resolution resolution, int max_iterations, const Ranks &ranks,
                    Monitor &monitor);

  const SampledProblem &sampled() const override { return sampled_; }
  Assessment assess(bool thorough) const override;
  std::unique_ptr<RateSolution> solve(Complex rate, Load load, Demands demands) override;
  Importance adjoint(Complex rate, std::size_t detector, const CellGroups &watched) override;
  std::unique_ptr<SampledEvolution> start(const Source &source) override { return stepper(source); }
  void release_memory() override { system_.reset(); }
  double dimness() const override;
  Superposition *superposition() override;

private:
  RayBasis ray_basis() const override { return space_->ray_basis(); }
  std::unique_ptr<ImplicitStepper> stepper(const Source &source) override;
  std::size_t n_outputs() const override { return space_->n_nodes(); }
  double product(const double *a, const double *b) const override;
  Balance losses_of(const double *outputs) const override;
  std::unique_ptr<SampledSolution> light_of(const double *outputs, const Source &source,
                                            const UnscatteredLight &rays,
                                            Balance balance) const override;

  const Space &space();
  LinearSystem &system();
  /// The weight of each node in a reading.
  NodalLoad detector_weights(const Patch &patch) const;
  /// The tolerance that makes the dimmest group of cells as exact as a bright one.
  double needed_tolerance(const Field &fluence, const CellGroups &watched) const;
  void converge(Complex rate, const NodalLoad &load, Field &fluence, const CellGroups &watched,
                Monitor &history);

  Resolution resolution_;
  int max_iterations_;
  Monitor &monitor_;
  SampledProblem sampled_;
  std::optional<Space> space_;
  std::optional<LinearSystem> system_;
};

} // namespace turbid::diffusion
