#include "transport/upwind/coefficients.h"

#include <cmath>
#include <set>

namespace turbid::upwind {

template <typename Number>
Coefficients<Number>::Coefficients(const Lattice &lattice, const Quadrature &quadrature,
                                   const NodalMedium &medium) {
  const ScatteringPlan &plan = *medium.plan;
  transforms.assign(plan.transforms().begin(), plan.transforms().end());
  for (const std::vector<double> &matrix : medium.matrices)
    matrices.emplace_back(matrix.begin(), matrix.end());

  const Grid &grid = lattice.grid;
  for (int n = 0; n < quadrature.size(); ++n) {
    Point rate{};
    for (int axis = 0; axis < grid.dimension(); ++axis)
      rate[axis] = std::abs(quadrature.directions[n][axis]) / grid.spacing(axis);
    by_direction.push_back({Number(rate[0]), Number(grid.dimension() == 3 ? rate[1] : 0),
                            Number(rate[grid.layer_axis()]), Number(rate[0] + rate[1] + rate[2]),
                            Number(quadrature.weights[n])});
  }

  for (int ring = 0; ring < plan.n_ring_pairs(); ++ring) {
    const int first = ring * plan.n_azimuths();
    RingPair<Number> &pair = ring_pairs.emplace_back();
    pair.start = first * lattice.lanes;
    pair.to_mirror = (plan.n_rings() - 1 - 2 * ring) * plan.n_azimuths() * lattice.lanes;
    for (const std::array<int, 4> &azimuths : plan.orbits()) {
      Orbit<Number> &orbit =
          pair.orbits.emplace_back(Orbit<Number>{{}, by_direction[first + azimuths[0]]});
      for (int i = 0; i < 4; ++i)
        orbit.offsets[i] = (first + azimuths[i]) * lattice.lanes;
      orbit.rates.weight *= Number(std::set(azimuths.begin(), azimuths.end()).size()) / 4;
    }
  }

  const int n_orbits = int(plan.orbits().size());
  int n_forward = 0;
  while (n_forward < n_orbits && quadrature.directions[n_forward][0] >= 0)
    ++n_forward;
  if (plan.n_azimuths() % 2 == 0)
    orbit_ranges = {{0, n_orbits, {0, 1}}};
  else
    orbit_ranges = {{0, n_forward, {0, 0}}, {n_forward, n_orbits, {1, 1}}};
}

template struct Coefficients<double>;
template struct Coefficients<float>;

} // namespace turbid::upwind
