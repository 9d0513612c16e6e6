#include "transport/discontinuous/sensitivity.h"

#include "base/threads.h"
#include "sampling/ray_dimming.h"
#include "sampling/sampled_solution.h"

#include <fmt/core.h>

#include <set>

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

/// The sum over a cell's nodes and an octant's directions of the weight, the radiance, and the
/// adjoint radiance in the opposite direction. Opposite octants meet the nodes in opposite orders.
Complex overlap_in_octant(const Discretization &space, const double *radiance,
                          const double *adjoint) {
  const int stride = space.ordinates.direction_stride();
  const auto product = [&](int part, int adjoint_part) {
    double sum = 0;
    for (int node = 0; node < space.n_nodes; ++node) {
      const double *const first = radiance + (part * space.n_nodes + node) * stride;
      const double *const second =
          adjoint + ((adjoint_part + 1) * space.n_nodes - 1 - node) * stride;
#pragma omp simd reduction(+ : sum)
      for (int n = 0; n < space.ordinates.per_octant(); ++n)
        sum += space.ordinates.weight(n) * first[n] * second[n];
    }
    return sum;
  };
  if (space.n_parts == 1)
    return product(0, 0);
  return {product(0, 0) - product(1, 1), product(0, 1) + product(1, 0)};
}

/// For each cell, the integral of the radiance times the adjoint radiance in the opposite
/// direction. Only one pass of each is held at a time.
/// @param flux,adjoint_flux Zeros, which become the moments of each.
std::vector<Complex> overlaps(Iteration &iteration, const SteadyState &light,
                              const SweepVector &importance, SweepVector &flux,
                              SweepVector &adjoint_flux) {
  const Discretization &space = iteration.space();
  Sweeper &sweeper = iteration.sweeper();
  const int reversed = space.ordinates.n_octants() - 1;
  AngularField forward(sweeper.octants_of(0).size());
  AngularField backward(forward.size());
  for (std::size_t i = 0; i < forward.size(); ++i) {
    forward[i] = space.make_octant_field();
    backward[i] = space.make_octant_field();
  }

  std::vector<Complex> sums(space.n_cells());
  for (int pass = 0; pass < Sweeper::n_passes; ++pass) {
    const std::vector<int> octants = sweeper.octants_of(pass);
    SweepTerms terms = iteration.sweep_terms(light.source);
    SweepTerms adjoint_terms;
    adjoint_terms.rate = terms.rate;
    for (std::size_t i = 0; i < octants.size(); ++i) {
      terms.radiance[octants[i]] = forward[i].data();
      adjoint_terms.radiance[octants[i] ^ reversed] = backward[i].data();
    }
    sweeper.sweep_pass(pass, flux, light.unknowns, terms);
    sweeper.sweep_pass(Sweeper::n_passes - 1 - pass, adjoint_flux, importance, adjoint_terms);

    run_ranges(space.n_cells(), [&](std::size_t begin, std::size_t end) {
      for (std::size_t cell = begin; cell < end; ++cell)
        for (std::size_t i = 0; i < octants.size(); ++i)
          sums[cell] += space.node_volume(cell) *
                        overlap_in_octant(space, forward[i].data() + cell * space.radiance_size(),
                                          backward[i].data() + cell * space.radiance_size());
    });
  }
  return sums;
}

/// For each cell: the derivative with respect to the attenuation of the rays.
std::vector<Complex> sensitivity_of_rays(const Discretization &space, const Source &source,
                                         const Detector &detector,
                                         const SweepVector &adjoint_flux) {
  const std::vector<double> factors = reversal_factors(space);
  std::vector<double> harmonics(factors.size());
  Point direction{};

  const auto importance = [&](const PathPoint &point) {
    if (std::exchange(direction, point.direction) != point.direction)
      space.ordinates.harmonics().evaluate(direction, harmonics.data());
    const std::size_t cell = space.number(point);
    const NodeValues shapes = space.shapes_at(cell, point.position);
    Complex value;
    for (int m = 0; m < int(factors.size()); ++m)
      for (int node = 0; node < space.n_nodes; ++node)
        value += factors[m] * harmonics[m] * space.scattering_of(cell, m) * shapes[node] *
                 space.moment(adjoint_flux.data() + space.cell_offset(cell), node, m);
    return value / space.density(cell);
  };
  return dimming_of_rays(space, source, space.ray_basis().attenuation, detector.patch, importance);
}

/// The slab's cells in which a source's light begins. Light that is given by functions has none.
std::vector<std::size_t> entry_cells(const Discretization &space, const Source &source) {
  if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light))
    return space.cells_of(diffuse->patch);
  if (const auto *point = std::get_if<PointLight>(&source.light))
    return space.cells_of(point->position);
  std::set<std::size_t> cells;
  if (const auto *beam = std::get_if<Beam>(&source.light))
    for (const RayStart &start : enter_tissue(space, *beam).starts)
      if (const std::optional<Site> site = space.site_for(start); site && space.owns(site->cell))
        cells.insert(space.number(*site));
  return {cells.begin(), cells.end()};
}

} // namespace

const SweepVector &Sensitivities::importance(std::size_t detector, const Source &for_source) {
  if (importances_.count(detector) == 0) {
    const Discretization &space = iteration_.space();
    if (importances_.size() >= n_kept(space.problem))
      importances_.clear();
    const SourceTerms source = SourceTerms::adjoint(space, space.problem.detectors.at(detector));
    // The importance is as dim at a source as that source's light is at the detector.
    Iteration::CellGroups at_sources{entry_cells(space, for_source)};
    for (const Source &other : space.problem.sources)
      at_sources.push_back(entry_cells(space, other));
    SweepVector unknowns;
    iteration_.solve(source, iteration_.sweep_terms(source), unknowns, Iteration::History::skip,
                     at_sources);
    iteration_.release_memory();
    iteration_.monitor().note(fmt::format("The adjoint problem of detector {} took {} sweeps.",
                                          source.source().name, iteration_.n_sweeps()));
    importances_[detector] = std::move(unknowns);
  }
  return importances_[detector];
}

Sensitivity Sensitivities::of(const SteadyState &light, std::size_t detector) {
  const Discretization &space = iteration_.space();
  const SweepVector &adjoint = importance(detector, light.source.source());

  SweepVector flux = space.make_vector();
  SweepVector adjoint_flux = space.make_vector();
  const std::vector<Complex> overlap = overlaps(iteration_, light, adjoint, flux, adjoint_flux);
  light.source.add_rays_to(flux);

  std::vector<Complex> by_absorption = sensitivity_of_rays(
      space, light.source.source(), space.problem.detectors[detector], adjoint_flux);
  std::vector<Complex> by_scattering(space.n_cells());
  const std::vector<double> factors = reversal_factors(space);
  run_ranges(space.n_cells(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t cell = begin; cell < end; ++cell) {
      const double *kept = space.kept[cell];
      const std::size_t offset = space.cell_offset(cell);
      Complex gain;
      for (int node = 0; node < space.n_nodes; ++node)
        for (int m = 0; m < int(factors.size()); ++m)
          gain += factors[m] * kept[m] * space.moment(flux.data() + offset, node, m) *
                  space.moment(adjoint_flux.data() + offset, node, m);
      by_absorption[cell] -= overlap[cell] / space.density(cell);
      by_scattering[cell] =
          kept[0] * by_absorption[cell] + space.node_volume(cell) * gain / space.density(cell);
    }
  });
  return gather_sensitivity(space, by_absorption, by_scattering);
}

} // namespace turbid::discontinuous
