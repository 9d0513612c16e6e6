#include "transport/discontinuous/steady_solution.h"

#include "transport/discontinuous/time_terms.h"

namespace turbid::discontinuous {
namespace {

Balance balance_of(const Discretization &space, const SourceTerms &source,
                   const NodalLight &scattered) {
  Balance sources = source.unscattered().balance();
  sources.injected += source.injected_power() + space.ranks.sum(source.dye_emission().sum());
  return steady_balance(space.problem, losses(space, scattered), sources);
}

} // namespace

SourceTerms steady_terms(const Discretization &space, const Source &source) {
  SourceTerms terms(space, source);
  terms.update(steady_rays(space, source, space.ray_basis()));
  return terms;
}

SteadySolution::SteadySolution(Iteration &iteration, Sensitivities &sensitivities,
                               SteadyState state, const NodalLight &scattered, Radiances at_probes)
    : ElementSolution(iteration.space(), scattered, state.source.unscattered(),
                      balance_of(iteration.space(), state.source, scattered)),
      iteration_(iteration), sensitivities_(sensitivities), state_(std::move(state)),
      at_probes_(std::move(at_probes)) {}

Radiances SteadySolution::radiances(const std::vector<Point> &positions) const {
  const Discretization &space = iteration_.space();
  if (positions == space.problem.probes)
    return at_probes_;
  RadianceSample sample(space, positions);
  SweepVector flux = space.make_vector();
  iteration_.equations().sweeper.sweep(flux.data(), state_.unknowns.data(),
                                       sample.attached_to(iteration_.sweep_terms(state_.source)));
  return sample.values();
}

CornerRadiance SteadySolution::corner_radiance() const {
  const Discretization &space = iteration_.space();
  auto field = std::make_shared<AngularField>(space.make_angular_field());
  SweepTerms terms = iteration_.sweep_terms(state_.source);
  for (std::size_t octant = 0; octant < field->size(); ++octant)
    terms.radiance[octant] = (*field)[octant].data();
  SweepVector flux = space.make_vector();
  iteration_.equations().sweeper.sweep(flux.data(), state_.unknowns.data(), terms);
  return at_corners(space, std::move(field));
}

void SteadySolution::expand_in_time(const TimeTermVisitor &visit) const {
  sensitivities_.release_memory();
  solve_time_terms(iteration_, state_, visit);
}

std::optional<Sensitivity> SteadySolution::sensitivity(std::size_t detector) const {
  return sensitivities_.of(*this, state_, detector);
}

} // namespace turbid::discontinuous
