#include "transport/upwind/inflow.h"

#include <algorithm>
#include <cmath>

namespace turbid::upwind {

Inflow::Inflow(const Lattice &lattice) : lattice_(lattice) {
  faces_[0].resize((lattice.n_rows() + lattice.rows_per_layer) * lattice.n_directions);
  if (lattice.grid.dimension() == 3)
    faces_[1].resize((lattice.n_layers + 1) * lattice.row_size());
  faces_[lattice.grid.layer_axis()].resize(lattice.layer_size());
}

std::size_t Inflow::index(int axis, const Node &node, int direction) const {
  if (axis == 0)
    return lattice_.row(node) * lattice_.n_directions + direction;
  const std::size_t row =
      axis == lattice_.grid.layer_axis() ? lattice_.row_in_layer(node) : lattice_.layer(node);
  return row * lattice_.row_size() + lattice_.offset_in_row(node) +
         std::size_t(direction) * lattice_.lanes;
}

void Inflow::combine(double factor, double other_factor, const Inflow &other) {
  for (int axis = 0; axis < 3; ++axis)
    for (std::size_t i = 0; i < faces_[axis].size(); ++i)
      faces_[axis][i] = factor * faces_[axis][i] + other_factor * other.faces_[axis][i];
}

double Inflow::largest() const {
  double largest = 0;
  for (const std::vector<double> &face : faces_)
    for (const double value : face)
      largest = std::max(largest, std::abs(value));
  return largest;
}

} // namespace turbid::upwind
