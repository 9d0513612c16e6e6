#include "transport/discontinuous/discrete_transport.h"

#include "sampling/fluorophores.h"
#include "transport/discontinuous/evolution.h"
#include "transport/discontinuous/radiance_sample.h"
#include "transport/discontinuous/steady_solution.h"
#include "transport/discontinuous/stored_radiance.h"

#include <fmt/core.h>

#include <numeric>

namespace turbid::discontinuous {

DiscreteTransport::DiscreteTransport(const Body &body, const Resolution &resolution,
                                     Ordinates ordinates, int max_sweeps, const Ranks &ranks,
                                     Monitor &monitor)
    : space_(body, ranks, std::move(ordinates), resolution.has_lean_moments),
      iteration_(space_, resolution.tolerance, max_sweeps, monitor),
      sensitivities_(iteration_, resolution.skipped_share > 0) {}

Assessment DiscreteTransport::assess(bool /*thorough*/) const {
  const Ordinates &ordinates = space_.ordinates;
  return {
      {fmt::format("Linear discontinuous elements on {} cells, with {} directions and scattering "
                   "to degree {}. The scheme is stable for any cells and steps.",
                   space_.n_tissue_cells, ordinates.n_octants() * ordinates.per_octant(),
                   ordinates.harmonics().degree())},
      {}};
}

std::unique_ptr<RateSolution> DiscreteTransport::solve(Complex rate, Load load, Demands demands) {
  sensitivities_.release_memory();
  Equations &equations = iteration_.equations();
  SteadyState steady{rate, {space_, load.source}, {}};
  SourceTerms &source = steady.source;
  source.update(load.rays ? std::move(*load.rays)
                          : steady_rays(space_, load.source, space_.ray_basis(), rate));
  source.dye_emission = std::move(load.emission);
  std::unique_ptr<StoredRadiance> state(static_cast<StoredRadiance *>(load.earlier.release()));
  if (state)
    source.earlier_flux = state->flux(rate.real(), load.earlier_rate);
  if (!demands.keeps_state)
    state.reset();
  if (space_.ranks.max(double(demands.guess.size())) > 0) {
    steady.unknowns = space_.make_vector();
    std::copy_n(demands.guess.begin(), std::min(demands.guess.size(), steady.unknowns.local_size()),
                steady.unknowns.data());
    demands.guess = std::vector<double>();
  }

  RadianceSample sample(space_, space_.problem.probes);
  const SweepTerms terms = sample.attached_to(source.sweep_terms(rate));
  NodalLight scattered;
  if (demands.iterates) {
    iteration_.accelerate_for(rate);
    // An error in a pulse's basis lasts through the run, so dim readings count as in steady light.
    scattered = iteration_.solve(
        source, terms, steady.unknowns,
        demands.is_reported ? Iteration::History::record : Iteration::History::skip,
        space_.problem.regime == Regime::transient ? watched_cells(space_) : CellGroups(),
        demands.strictness);
    iteration_.release_vectors();
  } else {
    SweepVector defect = space_.make_vector();
    scattered = equations.find_defect(defect, steady.unknowns, source, terms);
  }

  if (demands.keeps_state) {
    const double earlier_rate = state ? load.earlier_rate : 0;
    if (!state)
      state = std::make_unique<StoredRadiance>(equations);
    state->renew(rate.real(), earlier_rate, steady.unknowns, source);
  }
  source.earlier_flux = {};
  scattered.at_probes = sample.values();
  auto solution =
      std::make_unique<SteadySolution>(equations, sensitivities_, std::move(steady), scattered);
  if (state) {
    scattered.at_probes = state->at(space_.problem.probes);
    solution->scattered_outputs = flatten(scattered);
  }
  solution->state = std::move(state);

  if (demands.is_reported)
    iteration_.monitor().note(
        fmt::format("Transport converged in {} sweeps.", iteration_.n_sweeps()));
  return solution;
}

void DiscreteTransport::release_memory() {
  sensitivities_.release_memory();
  iteration_.release_vectors();
  iteration_.release_acceleration();
}

std::unique_ptr<ImplicitStepper> DiscreteTransport::stepper(const Source &source) {
  return start_evolution(iteration_, source);
}

std::size_t DiscreteTransport::n_outputs() const {
  const Ordinates &ordinates = space_.ordinates;
  return space_.n_cells() * (space_.n_nodes + space_.dimension) +
         space_.n_faces() * space_.n_face_nodes + space_.fibres.size() +
         space_.problem.probes.size() * ordinates.n_octants() * ordinates.per_octant();
}

/// As far as the fluence and the current tell it.
double DiscreteTransport::product(const double *a, const double *b) const {
  const int n_nodes = space_.n_nodes;
  const int dimension = space_.dimension;
  const auto over = [&](std::size_t first, int n) {
    return std::inner_product(a + first, a + first + n, b + first, 0.);
  };
  double sum = 0;
  for (std::size_t cell = 0; cell < space_.n_cells(); ++cell)
    sum += space_.volume(cell) * space_.crossings[cell].time / space_.density(cell) *
           (over(cell * n_nodes, n_nodes) / n_nodes +
            dimension * over(space_.n_cells() * n_nodes + cell * dimension, dimension));
  return sum;
}

Balance DiscreteTransport::losses_of(const double *outputs) const {
  return losses(space_, unflatten(space_, outputs));
}

std::unique_ptr<SampledSolution> DiscreteTransport::light_of(const double *outputs,
                                                             const Source & /*source*/,
                                                             const UnscatteredLight &rays,
                                                             Balance balance) const {
  return std::make_unique<ElementSolution>(space_, unflatten(space_, outputs), rays,
                                           std::move(balance));
}

} // namespace turbid::discontinuous
