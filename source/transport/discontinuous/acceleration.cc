#include "transport/discontinuous/acceleration.h"

#include "base/flush_to_zero.h"
#include "base/threads.h"

#include <algorithm>

namespace turbid::discontinuous {

Acceleration::Acceleration(const Discretization &space, Complex rate)
    : space_(space), rate_(rate), cells_(space, rate), vertices_(space, cells_, rate),
      jumps_(space.n_cells() * space.n_parts * space.n_nodes) {}

template <typename Number>
void Acceleration::load_layer(int layer, const Number *residual) {
  const FlushToZero flush_to_zero;
  const std::vector<TissueCell> &cells = space_.cells;
  const int axis = space_.grid.layer_axis();
  Cell first{};
  first[axis] = layer;
  for (std::size_t cell = space_.number(first);
       cell < cells.size() && cells[cell].indices[axis] == layer; ++cell)
    for (int part = 0; part < space_.n_parts; ++part) {
      const NodeValues load = cells_.load(cell, part, residual, jumps(cell, part));
      for (int corner = 0; corner < space_.n_nodes; ++corner)
        vertices_.values(part)[vertices_.vertex(cells[cell].indices, corner)] += load[corner];
    }
}

template <typename Number>
void Acceleration::diffuse(const Number *residual) {
  vertices_.clear_loads();
  // Layers two apart share no vertices.
  for (const int first : {space_.slab.first_layer, space_.slab.first_layer + 1})
    run_tasks((space_.slab.end_layer - first + 1) / 2,
              [&](std::size_t i) { load_layer(first + 2 * int(i), residual); });

  vertices_.solve();
}

NodeValues Acceleration::at_corners(std::size_t cell, int part) const {
  NodeValues values{};
  for (int corner = 0; corner < space_.n_nodes; ++corner)
    values[corner] = vertices_.values(part)[vertices_.vertex(space_.cells[cell].indices, corner)];
  return values;
}

template <typename Number>
void Acceleration::apply(Number *result, const Number *residual) {
  diffuse(residual);
  run_ranges(space_.n_cells(), [&](std::size_t begin, std::size_t end) {
    const FlushToZero flush_to_zero;
    for (std::size_t cell = begin; cell < end; ++cell)
      for (int part = 0; part < space_.n_parts; ++part)
        cells_.correct(cell, part, at_corners(cell, part), jumps(cell, part), residual, result);
  });
}

template void Acceleration::apply(float *, const float *);
template void Acceleration::apply(double *, const double *);

std::vector<double> Acceleration::estimate_errors(const SweepVector &residual) {
  diffuse(residual.data());
  std::vector<double> errors(space_.n_cells());
  for (std::size_t cell = 0; cell < errors.size(); ++cell) {
    std::array<double, 2> sums{};
    for (int part = 0; part < space_.n_parts; ++part) {
      NodeValues corners = at_corners(cell, part);
      if (const CutElement *const cut = space_.element(cell))
        corners = product(cut->from_corners, corners);
      for (int node = 0; node < space_.n_nodes; ++node)
        sums[part] += space_.density(cell) * corners[node] + jumps(cell, part)[node];
    }
    errors[cell] = std::sqrt(sums[0] * sums[0] + sums[1] * sums[1]) / space_.n_nodes;
  }
  return errors;
}

} // namespace turbid::discontinuous
