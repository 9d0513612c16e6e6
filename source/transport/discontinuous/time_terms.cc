#include "transport/discontinuous/time_terms.h"

#include "transport/discontinuous/instant.h"

#include <fmt/format.h>

namespace turbid::discontinuous {
namespace {

/// A variance is the difference of two terms that may be ten or twenty times as large.
constexpr double tolerance_of_terms = 3e-5;

/// A rate that dims the longest flight within one sweep by 1 %. Central differences at that rate
/// are right to 2e-5 of such a flight, and far above rounding. They spare storing the radiance.
double small_rate(const Discretization &space) {
  constexpr double longest_optical_depth = 10;
  const double diagonal = length(space.grid.size());
  double longest = 0;
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
    const double way = 1 / std::max(1 / diagonal, space.attenuation(cell) / longest_optical_depth);
    longest = std::max(longest, way * space.optics[cell].slowness);
  }
  return 0.01 / space.ranks.max(longest);
}

/// The term 1 of T(s) x_0; or, given x_1, the term 2 of T(s) (x_0 - s x_1).
SweepVector known_flux(Iteration &iteration, const SteadyState &light, const SweepVector *first) {
  const Discretization &space = iteration.space();
  SweepTerms terms = iteration.sweep_terms(light.source);
  SweepVector sum = space.make_vector();
  SweepVector flux = space.make_vector();
  SweepVector shifted;
  const auto add_sweep = [&](double rate, double weight) {
    if (first != nullptr) {
      shifted = light.unknowns;
      shifted.add(-rate, *first);
    }
    terms.rate = rate;
    iteration.equations().sweeper.sweep(
        flux.data(), (first != nullptr ? shifted : light.unknowns).data(), terms);
    sum.add(weight, flux);
  };
  const double rate = small_rate(space);
  add_sweep(-rate, 1);
  add_sweep(rate, first != nullptr ? 1 : -1);
  if (first != nullptr)
    add_sweep(0, -2);
  sum *= 1 / (2 * rate * (first != nullptr ? rate : 1));
  return sum;
}

} // namespace

void solve_time_terms(Iteration &iteration, SteadyState &light, const TimeTermVisitor &visit) {
  const Discretization &space = iteration.space();
  const Source &source = light.source.source();
  std::array<ShapeIntegrals, n_time_terms> emission;
  if (light.excitation)
    emission = light.excitation->emission_in_time();

  int n_sweeps = 0;
  const auto solve = [&](int k, SourceTerms &sources, const SweepVector *flux,
                         SweepVector &unknowns) {
    sources.set_dye_emission(std::move(emission[k]));
    SweepTerms terms = iteration.sweep_terms(sources);
    terms.known_flux = flux;
    const double strictness = std::max(1., std::sqrt(iteration.tolerance()) / tolerance_of_terms);
    NodalLight scattered =
        iteration.solve(sources, terms, unknowns, Iteration::History::skip, {}, strictness);
    iteration.release_memory();
    n_sweeps += iteration.n_sweeps() + (k > 0 ? k + 1 : 0);
    visit(k, Instant(space, std::move(scattered), {}, sources.unscattered(), {}));
  };
  solve(0, light.source, nullptr, light.unknowns);

  RayBasis basis = space.ray_basis();
  basis.n_delay_powers = n_time_terms;
  const auto deposits = std::make_shared<const RayDeposits>(space, source, basis);
  SourceTerms sources(space, unlit(source));
  SweepVector unknowns;
  for (int k = 1; k < n_time_terms; ++k) {
    const SweepVector flux = known_flux(iteration, light, k == 1 ? nullptr : &unknowns);
    unknowns = SweepVector();
    sources.update(UnscatteredLight::time_term(deposits, source.power, k));
    solve(k, sources, &flux, unknowns);
  }
  iteration.monitor().note(fmt::format("The times of flight took {} sweeps.", n_sweeps));
}

} // namespace turbid::discontinuous
