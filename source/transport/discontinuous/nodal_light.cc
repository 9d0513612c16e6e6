#include "transport/discontinuous/nodal_light.h"

#include "base/threads.h"
#include "problem/position.h"

#include <numeric>

namespace turbid::discontinuous {
namespace {

template <typename Factor>
void add_multiple(std::vector<Complex> &sum, Factor factor, const std::vector<Complex> &term) {
  for (std::size_t i = 0; i < sum.size(); ++i)
    sum[i] += factor * term[i];
}

Complex transmitted(const Discretization &space, const double *flux, std::size_t face, int node) {
  const int axis = space.mesh.faces()[face].side.axis;
  const std::vector<double> &reflectances = space.reflectances(face);
  const std::size_t gap = space.face_offset(0, 0, 1) - space.face_offset(0);
  Complex power;
  for (int half_octant = 0; half_octant < space.n_face_nodes; ++half_octant) {
    const double *outflow = flux + space.face_offset(face, half_octant, 0, node);
    for (int n = 0; n < space.ordinates.per_octant(); ++n)
      power += space.ordinates.flux_weight(axis, n) * (1 - reflectances[n]) *
               space.join_parts(outflow + n, gap);
  }
  return power;
}

} // namespace

NodalLight::NodalLight(const Discretization &space)
    : fluence(space.n_cells() * space.n_nodes), current(space.n_cells() * space.dimension),
      exitance(space.n_faces() * space.n_face_nodes) {}

NodalLight::NodalLight(const Discretization &space, const SweepVector &flux) : NodalLight(space) {
  run_ranges(space.n_cells(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t cell = begin; cell < end; ++cell) {
      const double *moments = flux.data() + space.cell_offset(cell);
      for (int node = 0; node < space.n_nodes; ++node) {
        fluence[cell * space.n_nodes + node] = space.moment(moments, node, 0);
        for (int axis = 0; axis < space.dimension; ++axis)
          current[cell * space.dimension + axis] += space.ordinates.current_per_moment(axis) /
                                                    space.n_nodes *
                                                    space.moment(moments, node, 1 + axis);
      }
    }
  });
  run_ranges(space.n_faces(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t face = begin; face < end; ++face)
      for (int node = 0; node < space.n_face_nodes; ++node)
        exitance[face * space.n_face_nodes + node] = transmitted(space, flux.data(), face, node);
  });
}

void NodalLight::add(double factor, const NodalLight &other) {
  add_multiple(fluence, factor, other.fluence);
  add_multiple(current, factor, other.current);
  add_multiple(exitance, factor, other.exitance);
}

Complex cell_mean(const Discretization &space, const NodalLight &light, std::size_t cell) {
  const Complex *nodes = &light.fluence[cell * space.n_nodes];
  return std::accumulate(nodes, nodes + space.n_nodes, Complex()) / double(space.n_nodes);
}

Balance empty_balance(const Discretization &space) {
  return {{}, std::vector<Complex>(space.problem.medium.n_materials()), {}, {}};
}

void add_balance(Balance &sum, Complex factor, const Balance &term) {
  sum.injected += factor * term.injected;
  add_multiple(sum.absorbed, factor, term.absorbed);
  sum.escaped += factor * term.escaped;
  sum.stored += factor * term.stored;
}

void sum_over_ranks(Balance &balance, const Ranks &ranks) {
  balance.injected = ranks.sum(balance.injected);
  ranks.sum_each(balance.absorbed);
  balance.escaped = ranks.sum(balance.escaped);
  balance.stored = ranks.sum(balance.stored);
}

Balance losses(const Discretization &space, const NodalLight &light) {
  Balance balance = empty_balance(space);
  const double volume = space.problem.grid.cell_volume();
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
    const CellOptics &optics = space.optics[cell];
    const Complex integral = volume * cell_mean(space, light, cell);
    balance.absorbed[optics.region] += optics.absorption * integral;
    balance.stored += optics.slowness * integral;
  }
  for (std::size_t i = 0; i < light.exitance.size(); ++i)
    balance.escaped +=
        space.node_area(space.mesh.faces()[i / space.n_face_nodes].side.axis) * light.exitance[i];
  sum_over_ranks(balance, space.ranks);
  return balance;
}

Radiances
radiances_at(const Discretization &space, const std::vector<Point> &positions,
             const std::function<const double *(std::size_t cell, int octant)> &radiance_in) {
  const Ordinates &ordinates = space.ordinates;
  Radiances result;
  for (int octant = 0; octant < ordinates.n_octants(); ++octant)
    for (int n = 0; n < ordinates.per_octant(); ++n) {
      result.directions.push_back(ordinates.direction(octant, n));
      result.weights.push_back(ordinates.weight(n));
    }

  for (const Point &position : positions) {
    std::vector<Complex> &values = result.values.emplace_back(result.directions.size());
    const std::vector<Cell> cells = tissue_cells_at(space.problem, position);
    for (const Cell &cell : cells) {
      if (!space.mesh.owns(cell))
        continue;
      const NodeValues shapes = shape_values(space.problem.grid, cell, position);
      for (int octant = 0; octant < ordinates.n_octants(); ++octant) {
        const double *radiance = radiance_in(space.mesh.number(cell), octant);
        for (int node = 0; node < space.n_nodes; ++node)
          for (int n = 0; n < ordinates.per_octant(); ++n)
            values[octant * ordinates.per_octant() + n] +=
                shapes[node] / double(cells.size()) * space.radiance(radiance, octant, node, n);
      }
    }
    space.ranks.sum_each(values);
  }
  return result;
}

} // namespace turbid::discontinuous
