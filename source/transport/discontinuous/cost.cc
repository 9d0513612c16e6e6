#include "transport/discontinuous/cost.h"

#include "transport/discontinuous/corrector.h"
#include "transport/discontinuous/source_terms.h"

namespace turbid::discontinuous {

Cost estimate_cost(const TransportSettings &settings, const Resolution &resolution,
                   const Body &body) {
  const Problem &problem = body.problem;
  const auto [n_cells, n_faces, n_cut_cells] = BodySize(body);
  const int dimension = problem.grid.dimension();
  const int divisions = resolution.azimuthal_divisions;
  const int around = divisions / 4 + (is_trapezoidal(settings) || divisions % 4 != 0 ? 1 : 0);
  const int unsplit = around * ((resolution.polar_divisions + 1) / 2);
  const bool traps = resolution.trapping_index > 0;
  const double per_octant =
      padded(unsplit + (traps ? int(dimension == 2 ? 2 : 4 * std::sqrt(unsplit)) : 0));
  const Harmonics harmonics(dimension, resolution.scattering_degree, highest_order(divisions));
  const double n_moments = padded(harmonics.size());
  const double n_nodes = 1 << dimension;
  const double per_node =
      MomentLayout(harmonics, int(n_nodes), resolution.has_lean_moments).size / n_nodes;
  const double n_values = n_nodes * (problem.regime == Regime::frequency ? 2 : 1);

  // How many numbers there are in a vector of unknowns, and in the radiance.
  const double vector = n_values * (n_cells * per_node + n_faces * n_nodes / 4 * per_octant);
  const double radiance = n_cells * n_values * n_nodes * per_octant;
  Cost cost;
  // A pair takes four vectors and a quarter of a radiance, in place of the work vectors.
  const double pair_bytes = resolution.skipped_share > 0 ? sizeof(float) : sizeof(double);
  cost.pair_memory = std::max(0., pair_bytes * (4 * vector + radiance / 4) -
                                      sizeof(double) * n_work_vectors(vector) * vector);
  cost.importance_memory = pair_bytes * vector + 32 * n_cells;
  cost.state_memory = sizeof(float) * radiance + 2 * sizeof(double) * vector;

  double numbers = (n_work_vectors(vector) + 1) * vector;
  if (problem.regime == Regime::transient)
    numbers += 3 * vector + 2 * radiance + 8 * n_cells * (n_nodes + dimension);
  // Some fifty vectors of a Krylov basis, and the radiance in single precision.
  if (resolution.reduces_pulses)
    numbers += std::max(0., 50 * n_cells * (n_nodes + dimension) - radiance);
  if (emits_by_direction(problem))
    numbers += radiance;
  // The mesh, the multigrid and the results.
  const double bytes_per_cell = dimension == 2 ? 600 : 1100;
  // Its tiles, its element, and the links between the directions on its facet.
  const double bytes_per_cut_cell = (dimension == 2 ? 11'000 : 16'000) + 70 * n_nodes * per_octant;
  cost.memory = bytes_per_cut_cell * n_cut_cells + sizeof(double) * numbers +
                bytes_per_cell * n_cells +
                24 * double(body.grid.cells_per_layer()) *
                    (body.high()[dimension - 1] - body.low()[dimension - 1] + 1);

  const double n_sweeps = problem.regime == Regime::transient ? 14 * count_steps(problem.time, 90)
                          : body.grid.lines()[0].empty()      ? 14
                                                              : 22;
  const double per_value = resolution.has_lean_moments ? 16 : 24 + n_moments;
  const double per_sweep =
      (n_cells * per_value + 120 * n_cut_cells) * n_values * n_nodes * per_octant;
  cost.work = (traps ? 3 : 1) * n_sweeps * (7e-11 * per_sweep + 1.2e-8 * vector + 1e-4) +
              1e-6 * n_values * (n_cells + 20 * n_cut_cells) +
              1e-10 * per_octant * n_moments * (n_moments + 100 * n_nodes);
  return cost;
}

} // namespace turbid::discontinuous
