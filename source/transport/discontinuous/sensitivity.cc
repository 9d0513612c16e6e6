#include "transport/discontinuous/sensitivity.h"

#include "base/threads.h"
#include "sampling/ray_dimming.h"

#include <fmt/core.h>

#include <numeric>

namespace turbid::discontinuous {
namespace {

/// On the tolerance of an importance. What a window's rim cuts off counts as much as the error
/// then.
constexpr double slack_on_windows = 10;

/// For each moment, what the reading gains from an emission with that moment, per moment of the
/// adjoint radiance. Reversing the directions flips the harmonics of odd degree.
std::vector<double> reversal_factors(const Discretization &space) {
  const Harmonics &harmonics = space.ordinates.harmonics();
  std::vector<double> factors(harmonics.size());
  for (int l = 0; l <= harmonics.degree(); ++l)
    for (int m = harmonics.first_of_degree(l); m < harmonics.first_of_degree(l + 1); ++m)
      factors[m] = (l % 2 == 0 ? 1 : -1) / full_angle(space.dimension);
  return factors;
}

/// For each cell: the derivative with respect to the attenuation of the rays.
std::vector<Complex> sensitivity_of_rays(const Discretization &space, const Source &source,
                                         const Patch &detector, const SweepVector &adjoint_flux) {
  const std::vector<double> factors = reversal_factors(space);
  std::vector<double> harmonics(factors.size());
  Point direction{};
  std::size_t cell = -1;
  std::array<Complex, max_nodes> by_node{}; // in that cell, for that direction

  const auto importance = [&](const PathPoint &point) {
    const bool has_turned = std::exchange(direction, point.direction) != point.direction;
    if (has_turned)
      space.ordinates.harmonics().evaluate(direction, harmonics.data());
    if (std::exchange(cell, space.number(point)) != space.number(point) || has_turned) {
      by_node = {};
      for (int m = 0; m < int(factors.size()); ++m) {
        const double factor =
            factors[m] * harmonics[m] * space.scattering_of(cell, m) / space.density(cell);
        for (int node = 0; node < space.n_nodes; ++node)
          by_node[node] +=
              factor * space.moment(adjoint_flux.data() + space.cell_offset(cell), node, m);
      }
    }
    const NodeValues shapes = space.shapes_at(cell, point.position);
    return std::inner_product(shapes.begin(), shapes.end(), by_node.begin(), Complex());
  };
  return dimming_of_rays(space, source, space.ray_basis().attenuation, detector, importance);
}

} // namespace

Importance Sensitivities::importance(std::size_t detector, const Source *further) {
  const Discretization &space = iteration_.space();
  const SourceTerms source = SourceTerms::adjoint(space, space.problem.detectors.at(detector));
  // The importance is as dim at a source as that source's light is at the detector.
  auto at_sources = exciter_ != nullptr ? exciter_->cells() : Iteration::CellGroups();
  for (const Source &other : space.problem.sources)
    at_sources.push_back(entry_cells(space, other));
  if (further != nullptr)
    at_sources.push_back(entry_cells(space, *further));
  SweepVector unknowns;
  release_memory();
  const NodalLight light =
      iteration_.solve(source, iteration_.sweep_terms(source), unknowns, Iteration::History::skip,
                       at_sources, 1, space.window ? slack_on_windows : 1);
  iteration_.release_memory();
  iteration_.monitor().note(fmt::format("The adjoint problem of detector {} took {} sweeps.",
                                        source.source().name, iteration_.n_sweeps()));
  return {space, [&](std::size_t cell, std::vector<double> &numbers) {
            for (const auto &[first, end] : space.entries_of(cell))
              numbers.insert(numbers.end(), unknowns.data() + first, unknowns.data() + end);
            return std::abs(cell_mean(space, light, cell));
          }};
}

/// Only one pass of the radiance is held at a time.
/// @param adjoint Room for the importance.
/// @param flux,adjoint_flux Zeros, which become the moments of each.
template <typename Number>
std::vector<Complex>
Sensitivities::sweep(const SourceTerms &source, const Importance::Share &importance,
                     const Number *unknowns, Number *adjoint, Number *flux, Number *adjoint_flux) {
  const Discretization &space = iteration_.space();
  std::vector<int> slots(space.n_cells(), RowSweep<Number>::skipped);
  run_ranges(importance.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t slot = begin; slot < end; ++slot) {
      const auto &[cell, numbers] = importance[slot];
      slots[cell] = int(slot);
      std::size_t next = 0;
      for (const auto &[first, last] : space.entries_of(cell))
        for (std::size_t i = first; i < last; ++i)
          adjoint[i] = Number(numbers[next++]);
    }
  });

  Sweeper &sweeper = iteration_.equations().sweeper;
  const std::size_t size =
      importance.size() * space.radiance_size() * sizeof(Number) / sizeof(double);
  const std::size_t needed = sweeper.octants_of(0).size() * size;
  if (space.ranks.max(needed > radiance_.local_size() ? 1 : 0) > 0) {
    radiance_ = {};
    radiance_ = SweepVector(needed, space.ranks);
  }

  std::vector<Complex> sums(importance.size());
  for (int pass = 0; pass < Sweeper::n_passes; ++pass) {
    SweepTerms terms = iteration_.sweep_terms(source);
    SweepTerms adjoint_terms;
    adjoint_terms.rate = terms.rate;
    adjoint_terms.radiance_slots = terms.radiance_slots = slots.data();
    adjoint_terms.overlaps = sums.data();
    double *room = radiance_.data();
    for (const int octant : sweeper.octants_of(pass))
      adjoint_terms.radiance[octant ^ (space.ordinates.n_octants() - 1)] = terms.radiance[octant] =
          std::exchange(room, room + size);
    sweeper.sweep_pass(pass, flux, unknowns, terms);
    sweeper.sweep_pass<Number>(Sweeper::n_passes - 1 - pass, adjoint_flux, adjoint, adjoint_terms);
  }
  return sums;
}

Sensitivities::Pair Sensitivities::sweep_in_double(const SteadyState &light,
                                                   const Importance::Share &importance) {
  const Discretization &space = iteration_.space();
  Pair pair{{}, space.make_vector(), space.make_vector()};
  pair.overlaps = sweep(light.source, importance, light.unknowns.data(), space.make_vector().data(),
                        pair.flux.data(), pair.adjoint_flux.data());
  return pair;
}

Sensitivities::Pair Sensitivities::sweep_in_single(const SteadyState &light,
                                                   const Importance::Share &importance) {
  const Discretization &space = iteration_.space();
  const std::size_t size = light.unknowns.local_size();
  const std::size_t n_moments = space.cell_offset(space.n_cells());
  if (singles_.size() == 0)
    singles_ = SweepVector(2 * size, space.ranks);
  auto *const given = singles_.room_for<float>();
  auto *const found = given + 2 * size;
  const double scale = std::max(light.unknowns.l2_norm(), 1e-300);
  for_each_entry(size, [given, x = light.unknowns.data(), factor = 1 / scale](std::size_t i) {
    given[i] = float(factor * x[i]);
  });
  for_each_entry(n_moments, [=](std::size_t i) { found[i] = found[size + i] = 0; });

  Pair pair{sweep<float>(light.source, importance, given, given + size, found, found + size),
            {n_moments, space.ranks},
            {n_moments, space.ranks}};
  for (Complex &overlap : pair.overlaps)
    overlap *= scale;
  for_each_entry(n_moments,
                 [=, flux = pair.flux.data(), adjoint = pair.adjoint_flux.data()](std::size_t i) {
                   flux[i] = scale * found[i];
                   adjoint[i] = found[size + i];
                 });
  return pair;
}

Sensitivity Sensitivities::of(const SampledSolution &solution, const SteadyState &light,
                              std::size_t detector) {
  constexpr double dropped_part = 1e-4;
  const Discretization &space = iteration_.space();
  if (importances_.count(detector) == 0) {
    if (importances_.size() >= n_kept(space.problem))
      importances_.clear();
    importances_.emplace(detector, importance(detector, &light.source.source()));
  }
  const Importance &own = importances_[detector];
  return gather_sensitivity(space, derivatives(light, space.problem.detectors[detector].patch,
                                               is_thrifty_ ? own.share_with(solution, dropped_part)
                                                           : own.share_with(space)));
}

PieceDerivatives Sensitivities::derivatives(const SteadyState &light, const Patch &detector,
                                            const Importance::Share &importance) {
  const Discretization &space = iteration_.space();
  const bool in_single = (is_thrifty_ || space.window) && light.source.angular_emission().empty();
  Pair pair = in_single ? sweep_in_single(light, importance) : sweep_in_double(light, importance);
  SweepVector &flux = pair.flux;
  const SweepVector &adjoint_flux = pair.adjoint_flux;
  light.source.add_rays_to(flux);

  std::vector<Complex> by_absorption =
      sensitivity_of_rays(space, light.source.source(), detector, adjoint_flux);
  std::vector<Complex> by_scattering(space.n_cells());
  const std::vector<double> factors = reversal_factors(space);
  run_ranges(importance.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t slot = begin; slot < end; ++slot) {
      const std::size_t cell = importance[slot].first;
      const double *kept = space.kept[cell];
      const std::size_t offset = space.cell_offset(cell);
      Complex gain;
      for (int node = 0; node < space.n_nodes; ++node)
        for (int m = 0; m < int(factors.size()); ++m)
          gain += factors[m] * kept[m] * space.moment(flux.data() + offset, node, m) *
                  space.moment(adjoint_flux.data() + offset, node, m);
      by_absorption[cell] -= space.node_volume(cell) * pair.overlaps[slot] / space.density(cell);
      by_scattering[cell] =
          kept[0] * by_absorption[cell] + space.node_volume(cell) * gain / space.density(cell);
    }
  });

  PieceDerivatives pieces{std::move(by_absorption), std::move(by_scattering)};
  if (light.excitation)
    pieces.yield = light.excitation->by_yield([&](std::size_t cell, std::size_t node) {
      return factors[0] / space.density(cell) *
             space.moment(adjoint_flux.data() + space.cell_offset(cell), int(node), 0);
    });
  return pieces;
}

} // namespace turbid::discontinuous
