#include "transport/discontinuous/memory.h"

#include "transport/discontinuous/sensitivity.h"

namespace turbid::discontinuous {

MemoryEstimate::MemoryEstimate(const Resolution &resolution, const Problem &problem) {
  const auto [n_cells, n_faces, n_cut_cells] = BodySize(problem);
  const int dimension = resolution.dimension;
  const int divisions = resolution.azimuthal_divisions;
  const int around = divisions / 4 + (resolution.is_trapezoidal || divisions % 4 != 0 ? 1 : 0);
  const double per_octant = padded(around * ((resolution.polar_divisions + 1) / 2));
  const double n_moments = padded(Harmonics(dimension, resolution.scattering_degree).size());
  const double n_nodes = 1 << dimension;
  const double n_values = n_nodes * (problem.regime == Regime::frequency ? 2 : 1);

  // How many numbers there are in a vector of unknowns, and in the radiance.
  const double vector = n_values * (n_cells * n_moments + n_faces * n_nodes / 4 * per_octant);
  const double radiance = n_cells * n_values * n_nodes * per_octant;
  for_sensitivities = sizeof(double) * vector * double(Sensitivities::n_kept(problem));

  double numbers = (krylov_basis_size(vector) + 5) * vector;
  if (problem.regime == Regime::transient)
    numbers += 3 * vector + 2 * radiance + 8 * n_cells * (n_nodes + dimension);
  if (emits_by_direction(problem))
    numbers += radiance;
  // The mesh, the multigrid and the results.
  const double bytes_per_cell = dimension == 2 ? 600 : 1100;
  // Its tiles, its element, and the links between the directions on its facet.
  const double bytes_per_cut_cell = (dimension == 2 ? 11'000 : 16'000) + 70 * n_nodes * per_octant;
  for_solves = bytes_per_cut_cell * n_cut_cells + sizeof(double) * numbers +
               bytes_per_cell * n_cells + 24 * double(problem.grid.n_cells());
}

} // namespace turbid::discontinuous
