#include "transport/discontinuous/sensitivity.h"

#include "base/threads.h"
#include "sampling/ray_dimming.h"

#include <fmt/core.h>

#include <numeric>

namespace turbid::discontinuous {
namespace {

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
  const NodalLight light = iteration_.solve(source, iteration_.sweep_terms(source), unknowns,
                                            Iteration::History::skip, at_sources);
  iteration_.release_memory();
  iteration_.monitor().note(fmt::format("The adjoint problem of detector {} took {} sweeps.",
                                        source.source().name, iteration_.n_sweeps()));
  return {space, [&](std::size_t cell, std::vector<double> &numbers) {
            for (const auto &[first, end] : space.entries_of(cell))
              numbers.insert(numbers.end(), unknowns.data() + first, unknowns.data() + end);
            return std::abs(cell_mean(space, light, cell));
          }};
}

/// For the cell of each slot, the sum over its nodes of the radiance times the adjoint radiance in
/// the opposite direction. Only one pass of the radiance is held at a time.
/// @param flux,adjoint_flux Zeros, which become the moments of each.
std::vector<Complex> Sensitivities::overlaps(const SteadyState &light, const SweepVector &adjoint,
                                             const std::vector<int> &slots, std::size_t n_slots,
                                             SweepVector &flux, SweepVector &adjoint_flux) {
  const Discretization &space = iteration_.space();
  Sweeper &sweeper = iteration_.equations().sweeper;
  const std::size_t size = n_slots * space.radiance_size();
  const std::size_t needed = sweeper.octants_of(0).size() * size;
  if (space.ranks.max(needed > radiance_.local_size() ? 1 : 0) > 0) {
    release_memory();
    radiance_ = SweepVector(needed, space.ranks);
  }

  std::vector<Complex> sums(n_slots);
  for (int pass = 0; pass < Sweeper::n_passes; ++pass) {
    SweepTerms terms = iteration_.sweep_terms(light.source);
    SweepTerms adjoint_terms;
    adjoint_terms.rate = terms.rate;
    adjoint_terms.radiance_slots = terms.radiance_slots = slots.data();
    adjoint_terms.overlaps = sums.data();
    double *room = radiance_.data();
    for (const int octant : sweeper.octants_of(pass))
      adjoint_terms.radiance[octant ^ (space.ordinates.n_octants() - 1)] = terms.radiance[octant] =
          std::exchange(room, room + size);
    sweeper.sweep_pass(pass, flux, light.unknowns, terms);
    sweeper.sweep_pass(Sweeper::n_passes - 1 - pass, adjoint_flux, adjoint, adjoint_terms);
  }
  return sums;
}

Sensitivity Sensitivities::of(const SteadyState &light, std::size_t detector) {
  const Problem &problem = iteration_.space().problem;
  if (importances_.count(detector) == 0) {
    if (importances_.size() >= n_kept(problem))
      importances_.clear();
    importances_.emplace(detector, importance(detector, &light.source.source()));
  }
  return gather_sensitivity(iteration_.space(),
                            derivatives(light, problem.detectors[detector].patch,
                                        importances_[detector].share_with(iteration_.space())));
}

PieceDerivatives Sensitivities::derivatives(const SteadyState &light, const Patch &detector,
                                            const Importance::Share &importance) {
  const Discretization &space = iteration_.space();
  SweepVector adjoint = space.make_vector();
  std::vector<int> slots(space.n_cells(), RowSweep<double>::skipped);
  for (std::size_t slot = 0; slot < importance.size(); ++slot) {
    const auto &[cell, numbers] = importance[slot];
    slots[cell] = int(slot);
    std::size_t next = 0;
    for (const auto &[first, end] : space.entries_of(cell))
      for (std::size_t i = first; i < end; ++i)
        adjoint.data()[i] = numbers[next++];
  }

  SweepVector flux = space.make_vector();
  SweepVector adjoint_flux = space.make_vector();
  const std::vector<Complex> overlap =
      overlaps(light, adjoint, slots, importance.size(), flux, adjoint_flux);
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
      by_absorption[cell] -= space.node_volume(cell) * overlap[slot] / space.density(cell);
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
