#include "transport/discontinuous/resolution.h"

#include "problem/position.h"
#include "transport/discontinuous/sensitivity.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid::discontinuous {
namespace {

constexpr int max_divisions = 512;

/// Counts on a lattice of at most about a million cells.
std::pair<double, double> estimate_cells_and_faces(const Problem &problem) {
  const Grid &grid = problem.grid;
  const auto n_cells = double(grid.n_cells());
  if (!problem.medium.outside) {
    double n_faces = 0;
    for (int axis = 0; axis < grid.dimension(); ++axis)
      n_faces += 2 * n_cells / grid.cells()[axis];
    return {n_cells, n_faces};
  }
  const std::size_t stride = grid.n_cells() / 100'000 | 1;
  double n_tissue = 0;
  double n_faces = 0;
  for (std::size_t i = 0; i < grid.n_cells(); i += stride) {
    const Cell cell = grid.cell(i);
    if (!problem.is_tissue(cell))
      continue;
    ++n_tissue;
    for (int side = 0; side < 2 * grid.dimension(); ++side)
      n_faces += problem.is_tissue(neighbour(cell, {side / 2, side % 2 == 1})) ? 0 : 1;
  }
  return {n_tissue * double(stride), n_faces * double(stride)};
}

} // namespace

Resolution::Resolution(const TransportSettings &settings, const Problem &problem)
    : dimension(problem.grid.dimension()),
      is_trapezoidal(settings.quadrature == TransportSettings::Quadrature::trapezoidal),
      azimuthal_divisions(settings.azimuthal_divisions.value_or(dimension == 2 ? 96 : 16)),
      polar_divisions(dimension == 2 ? 1 : settings.polar_divisions.value_or(8)),
      iteration{settings.tolerance.value_or(problem.regime == Regime::transient ? 1e-4 : 1e-5),
                settings.max_iterations.value_or(1000)} {
  if (azimuthal_divisions < 4 || azimuthal_divisions % 2 != 0 ||
      azimuthal_divisions > max_divisions)
    throw InputError("Transport/Azimuthal divisions",
                     fmt::format("The linear discontinuous scheme needs the mirror image of every "
                                 "direction. Give an even number from 4 to {}.",
                                 max_divisions));
  const int n_rings = polar_divisions - (is_trapezoidal ? 1 : 0);
  if (dimension == 3 && (n_rings < 2 || polar_divisions > max_divisions))
    throw InputError(
        "Transport/Polar divisions",
        fmt::format("Give a number from {} to {}.", is_trapezoidal ? 3 : 2, max_divisions));

  const int around = azimuthal_divisions / 2 - 1;
  const int highest = dimension == 2 ? around : std::min({around, n_rings - 1, 31});
  const int usual = dimension == 2 ? std::min(azimuthal_divisions / 4 - 1, 7)
                                   : std::min({around, polar_divisions / 2 - 1, 7});
  scattering_degree = settings.scattering_degree.value_or(std::max(1, usual));
  if (scattering_degree < 1 || scattering_degree > highest)
    throw InputError(
        "Transport/Scattering degree",
        fmt::format("These directions allow a degree from 1 to {}. Choose one of those, "
                    "or give more divisions.",
                    highest));

  if (!(iteration.tolerance > 0 && iteration.tolerance < 1))
    throw InputError("Transport/Tolerance", "Give a number between 0 and 1.");
  if (settings.iteration == TransportSettings::Iteration::time_marching &&
      problem.regime != Regime::transient)
    throw InputError("Transport/Solver", "Time marching belongs to the upwind scheme. Set Solver = "
                                         "krylov, or Scheme = upwind.");
}

Ordinates Resolution::ordinates() const {
  const auto rule = is_trapezoidal ? trapezoidal_quadrature : octant_gauss_quadrature;
  return {rule(dimension, polar_divisions, azimuthal_divisions), scattering_degree};
}

Resolution::Sizes Resolution::estimate_sizes(const Problem &problem) const {
  const auto [n_cells, n_faces] = estimate_cells_and_faces(problem);
  const double n_nodes = 1 << dimension;
  const double n_values = n_nodes * (problem.regime == Regime::frequency ? 2 : 1);
  const int around =
      azimuthal_divisions / 4 + (is_trapezoidal || azimuthal_divisions % 4 != 0 ? 1 : 0);
  const double per_octant = padded(around * ((polar_divisions + 1) / 2));
  const double vector =
      n_cells * n_values * padded(Harmonics(dimension, scattering_degree).size()) +
      n_faces * n_values * n_nodes / 4 * per_octant;
  return {n_cells, vector, n_cells * n_values * n_nodes * per_octant};
}

double Resolution::estimate_sensitivity_memory(const Problem &problem) const {
  return sizeof(double) * estimate_sizes(problem).vector * double(Sensitivities::n_kept(problem));
}

double Resolution::estimate_memory(const Problem &problem) const {
  const auto [n_cells, vector, radiance] = estimate_sizes(problem);
  const double n_nodes = 1 << dimension;

  double numbers = (krylov_basis_size(vector) + 5) * vector;
  if (problem.regime == Regime::transient)
    numbers += 3 * vector + 2 * radiance + 8 * n_cells * (n_nodes + dimension);
  const auto emits_by_direction = [](const Source &source) {
    const auto *fields = std::get_if<FieldLight>(&source.light);
    return fields && fields->volume && fields->volume.depends_on_direction;
  };
  if (std::any_of(problem.sources.begin(), problem.sources.end(), emits_by_direction))
    numbers += radiance;
  // The mesh, the multigrid and the results.
  const double bytes_per_cell = dimension == 2 ? 600 : 1100;
  return sizeof(double) * numbers + bytes_per_cell * n_cells + 24 * double(problem.grid.n_cells());
}

} // namespace turbid::discontinuous
