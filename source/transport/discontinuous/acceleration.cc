#include "transport/discontinuous/acceleration.h"

#include "base/threads.h"

#include <algorithm>

namespace turbid::discontinuous {
namespace {

/// The integrals that join the shape functions of two corners of a cell.
struct Coupling {
  int corner = 0;
  int entry = 0; ///< in that corner's stencil
  double mass = 0;
  double stiffness = 0;
  std::array<double, 6> surface{}; ///< by Side::index()
};

/// The mean over a cell of the product of two corners' shape functions, leaving out one axis.
double corner_overlap(int dimension, int corner, int other, int skipped_axis = -1) {
  double overlap = 1;
  for (int axis = 0; axis < dimension; ++axis)
    if (axis != skipped_axis)
      overlap /= has_bit(corner ^ other, axis) ? 6 : 3;
  return overlap;
}

std::vector<Coupling> corner_couplings(const Grid &grid) {
  const int dimension = grid.dimension();
  std::vector<Coupling> couplings;
  for (int i = 0; i < 1 << dimension; ++i)
    for (int j = 0; j < 1 << dimension; ++j) {
      Coupling coupling{i, VertexMultigrid::stencil_entry(dimension, i, j),
                        grid.cell_volume() * corner_overlap(dimension, i, j)};
      for (int axis = 0; axis < dimension; ++axis) {
        const double across = grid.face_area(axis) * corner_overlap(dimension, i, j, axis);
        coupling.stiffness += (has_bit(i ^ j, axis) ? -across : across) / grid.spacing(axis);
        if (!has_bit(i ^ j, axis))
          coupling.surface[Side{axis, has_bit(i, axis)}.index()] = across;
      }
      couplings.push_back(coupling);
    }
  return couplings;
}

} // namespace

Acceleration::Acceleration(const Discretization &space, Complex rate)
    : space_(space), rate_(rate), cells_(space, rate),
      vertices_(space.problem.grid, space.slab, space.ranks),
      multigrid_(vertices_, space.dimension, assemble()), continuous_(space.n_parts),
      jumps_(space.n_cells() * space.n_parts * space.n_nodes) {
  if (space.n_parts == 1)
    return;
  inertia_.resize(vertices_.size());
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    for (int corner = 0; corner < space.n_nodes; ++corner)
      inertia_[vertices_.number(space.mesh.cells()[cell].indices, corner)] +=
          rate.imag() * space.optics[cell].slowness * space.node_volume();
  vertices_.add_to_owners(inertia_);
}

std::vector<double> Acceleration::assemble() const {
  const int size = VertexMultigrid::stencil_size(space_.dimension);
  const std::vector<Coupling> couplings = corner_couplings(space_.problem.grid);
  std::vector<double> stencils(vertices_.size() * size);
  for (std::size_t c = 0; c < space_.n_cells(); ++c) {
    const TissueCell &cell = space_.mesh.cells()[c];
    const CellDiffusion::Coefficients &here = cells_.coefficients(c);
    for (const Coupling &coupling : couplings) {
      double &entry =
          stencils[vertices_.number(cell.indices, coupling.corner) * size + coupling.entry];
      entry += here.removal * coupling.mass + here.diffusion * coupling.stiffness;
      cell.for_each_surface([&](Side side) {
        entry += cells_.leakage(cell.face(side)) * coupling.surface[side.index()];
      });
    }
  }
  return stencils;
}

void Acceleration::load_layer(int layer, const SweepVector &residual) {
  const std::vector<TissueCell> &cells = space_.mesh.cells();
  const int axis = space_.problem.grid.layer_axis();
  Cell first{};
  first[axis] = layer;
  for (std::size_t cell = space_.mesh.number(first);
       cell < cells.size() && cells[cell].indices[axis] == layer; ++cell)
    for (int part = 0; part < space_.n_parts; ++part) {
      const NodeValues load = cells_.load(cell, part, residual.data(), jumps(cell, part));
      for (int corner = 0; corner < space_.n_nodes; ++corner)
        continuous_[part][vertices_.number(cells[cell].indices, corner)] += load[corner];
    }
}

void Acceleration::diffuse(const SweepVector &residual) {
  for (std::vector<double> &part : continuous_)
    part.assign(vertices_.size(), 0);
  // Layers two apart share no vertices.
  for (const int first : {space_.slab.first_layer, space_.slab.first_layer + 1})
    run_tasks((space_.slab.end_layer - first + 1) / 2,
              [&](std::size_t i) { load_layer(first + 2 * int(i), residual); });

  for (std::vector<double> &part : continuous_)
    vertices_.add_to_owners(part);
  if (space_.n_parts == 1)
    multigrid_.solve(continuous_[0]);
  else
    multigrid_.solve(continuous_[0], continuous_[1], inertia_);
  for (std::vector<double> &part : continuous_)
    vertices_.copy_from_owners(part);
}

NodeValues Acceleration::at_corners(std::size_t cell, int part) const {
  NodeValues values{};
  for (int corner = 0; corner < space_.n_nodes; ++corner)
    values[corner] = continuous_[part][vertices_.number(space_.mesh.cells()[cell].indices, corner)];
  return values;
}

void Acceleration::apply(SweepVector &result, const SweepVector &residual) {
  diffuse(residual);
  run_ranges(space_.n_cells(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t cell = begin; cell < end; ++cell)
      for (int part = 0; part < space_.n_parts; ++part)
        cells_.correct(cell, part, at_corners(cell, part), jumps(cell, part), residual.data(),
                       result.data());
  });
}

std::vector<double> Acceleration::estimate_errors(const SweepVector &residual) {
  diffuse(residual);
  std::vector<double> errors(space_.n_cells());
  for (std::size_t cell = 0; cell < errors.size(); ++cell) {
    std::array<double, 2> sums{};
    for (int part = 0; part < space_.n_parts; ++part) {
      const NodeValues corners = at_corners(cell, part);
      for (int node = 0; node < space_.n_nodes; ++node)
        sums[part] += corners[node] + jumps(cell, part)[node];
    }
    errors[cell] = std::sqrt(sums[0] * sums[0] + sums[1] * sums[1]) / space_.n_nodes;
  }
  return errors;
}

} // namespace turbid::discontinuous
