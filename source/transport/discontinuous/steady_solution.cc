#include "transport/discontinuous/steady_solution.h"

#include "problem/position.h"

namespace turbid::discontinuous {
namespace {

Balance steady_balance(const Iteration &iteration, const SourceTerms &source,
                       const NodalLight &scattered) {
  Balance balance = losses(iteration.space(), scattered);
  balance.stored *= iteration.steady_rate();
  add_balance(balance, 1, source.balance());
  if (iteration.space().problem.regime == Regime::stationary)
    balance.stored = 0;
  return balance;
}

} // namespace

SourceTerms steady_terms(const Discretization &space, const Source &source) {
  SourceTerms terms(space, source);
  const double omega = space.problem.angular_frequency();
  terms.update([&](double delay) { return source.power * std::polar(1., -omega * delay); });
  return terms;
}

SteadySolution::SteadySolution(Iteration &iteration, Sensitivities &sensitivities,
                               SteadyState state, const NodalLight &scattered)
    : NodalSolution(iteration.space(), scattered, state.source.unscattered(),
                    steady_balance(iteration, state.source, scattered)),
      iteration_(iteration), sensitivities_(sensitivities), state_(std::move(state)) {}

Radiances SteadySolution::radiances(const std::vector<Point> &positions) const {
  const Discretization &space = iteration_.space();
  std::vector<int> slots(space.n_cells(), -1);
  int n_slots = 0;
  for (const Point &position : positions)
    for (const Cell &cell : tissue_cells_at(space.problem, position))
      if (space.mesh.owns(cell) && slots[space.mesh.number(cell)] < 0)
        slots[space.mesh.number(cell)] = n_slots++;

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

std::optional<Sensitivity> SteadySolution::sensitivity(std::size_t detector) const {
  return sensitivities_.of(state_, detector);
}

} // namespace turbid::discontinuous
