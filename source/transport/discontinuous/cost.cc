#include "transport/discontinuous/cost.h"

#include "transport/discontinuous/sensitivity.h"

namespace turbid::discontinuous {

accuracy::Cost estimate_cost(const Resolution &resolution, const Body &body) {
  const Problem &problem = body.problem;
  const auto [n_cells, n_faces, n_cut_cells] = BodySize(body);
  const int dimension = resolution.dimension;
  const int divisions = resolution.azimuthal_divisions;
  const int around = divisions / 4 + (resolution.is_trapezoidal || divisions % 4 != 0 ? 1 : 0);
  const double per_octant = padded(around * ((resolution.polar_divisions + 1) / 2));
  const Harmonics harmonics(dimension, resolution.scattering_degree);
  const double n_moments = padded(harmonics.size());
  const double n_nodes = 1 << dimension;
  const double per_node = MomentLayout(harmonics, int(n_nodes), resolution.is_lean).size / n_nodes;
  const double n_values = n_nodes * (problem.regime == Regime::frequency ? 2 : 1);

  // How many numbers there are in a vector of unknowns, and in the radiance.
  const double vector = n_values * (n_cells * per_node + n_faces * n_nodes / 4 * per_octant);
  const double radiance = n_cells * n_values * n_nodes * per_octant;
  accuracy::Cost cost;
  // A pair takes three vectors and a quarter of a radiance, in place of the work vectors.
  cost.pair_memory =
      sizeof(double) * std::max(0., (3 - n_work_vectors(vector)) * vector + radiance / 4);
  cost.importance_memory = (body.window ? sizeof(float) : sizeof(double)) * vector + 32 * n_cells;
  cost.sensitivity_memory =
      cost.pair_memory + cost.importance_memory * double(Sensitivities::n_kept(problem));

  double numbers = (n_work_vectors(vector) + 1) * vector;
  if (problem.regime == Regime::transient)
    numbers += 3 * vector + 2 * radiance + 8 * n_cells * (n_nodes + dimension);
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

  const double n_sweeps = problem.regime == Regime::transient
                              ? 14 * accuracy::count_steps(problem.time, 90)
                          : body.grid.lines()[0].empty() ? 14
                                                         : 22;
  const double per_value = resolution.is_lean ? 16 : 24 + n_moments;
  const double per_sweep =
      (n_cells * per_value + 120 * n_cut_cells) * n_values * n_nodes * per_octant;
  cost.work = n_sweeps * (7e-11 * per_sweep + 1.2e-8 * vector + 1e-4) +
              1e-6 * n_values * (n_cells + 20 * n_cut_cells) +
              1e-10 * per_octant * n_moments * (n_moments + 100 * n_nodes);
  cost.time_of_flight_memory = 2 * sizeof(double) * vector;

  if (problem.exciting) {
    // Steady solves take turns, and only one has work vectors.
    const double spared = problem.regime == Regime::transient ? 0 : n_work_vectors(vector) * vector;
    cost.memory = 2 * cost.memory - sizeof(double) * spared + 32 * n_cells * n_nodes;
    cost.work *= 2;
  }
  return cost;
}

} // namespace turbid::discontinuous
