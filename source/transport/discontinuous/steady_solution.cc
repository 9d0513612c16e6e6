#include "transport/discontinuous/steady_solution.h"

namespace turbid::discontinuous {
namespace {

Balance balance_of(const Discretization &space, const SourceTerms &source,
                   const NodalLight &scattered) {
  Balance sources = source.unscattered().balance();
  sources.injected += source.injected_power();
  return steady_balance(space.problem, losses(space, scattered), sources);
}

} // namespace

SourceTerms steady_terms(const Discretization &space, const Source &source) {
  SourceTerms terms(space, source);
  terms.update(steady_rays(space, source, space.ray_basis()));
  return terms;
}

SteadySolution::SteadySolution(Iteration &iteration, Sensitivities &sensitivities,
                               SteadyState state, const NodalLight &scattered)
    : ElementSolution(iteration.space(), scattered, state.source.unscattered(),
                      balance_of(iteration.space(), state.source, scattered)),
      iteration_(iteration), sensitivities_(sensitivities), state_(std::move(state)) {}

Radiances SteadySolution::radiances(const std::vector<Point> &positions) const {
  const Discretization &space = iteration_.space();
  std::vector<int> slots(space.n_cells(), -1);
  int n_slots = 0;
  for (const Point &position : positions)
    for (const std::size_t cell : space.cells_of(position))
      if (slots[cell] < 0)
        slots[cell] = n_slots++;

  const std::size_t octant_size = n_slots * space.radiance_size();
  SweepVector kept(space.ordinates.n_octants() * octant_size, space.ranks);
  SweepTerms terms = iteration_.sweep_terms(state_.source);
  terms.radiance_slots = slots.data();
  for (int octant = 0; octant < space.ordinates.n_octants(); ++octant)
    terms.radiance[octant] = kept.data() + octant * octant_size;
  if (!positions.empty()) {
    SweepVector flux = space.make_vector();
    iteration_.sweeper().sweep(flux, state_.unknowns, terms);
  }
  return radiances_at(space, positions, [&](std::size_t cell, int octant) {
    return terms.radiance[octant] + slots[cell] * space.radiance_size();
  });
}

CornerRadiance SteadySolution::corner_radiance() const {
  const Discretization &space = iteration_.space();
  auto field = std::make_shared<AngularField>(space.make_angular_field());
  SweepTerms terms = iteration_.sweep_terms(state_.source);
  for (std::size_t octant = 0; octant < field->size(); ++octant)
    terms.radiance[octant] = (*field)[octant].data();
  SweepVector flux = space.make_vector();
  iteration_.sweeper().sweep(flux, state_.unknowns, terms);
  return at_corners(space, std::move(field));
}

std::optional<Sensitivity> SteadySolution::sensitivity(std::size_t detector) const {
  return sensitivities_.of(state_, detector);
}

} // namespace turbid::discontinuous
