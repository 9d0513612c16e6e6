#include "transport/upwind/inflow.h"

#include <algorithm>
#include <cmath>

namespace turbid::upwind {

template <typename Number>
Inflow<Number>::Inflow(const Lattice &lattice) : lattice_(lattice) {
  faces_[0].resize((lattice.n_rows() + lattice.rows_per_layer) * lattice.n_directions);
  if (lattice.grid.dimension() == 3)
    faces_[1].resize((lattice.n_layers + 1) * lattice.row_size());
  faces_[lattice.grid.layer_axis()].resize(lattice.layer_size());
}

template <typename Number>
Inflow<Number>::Inflow(const Inflow<double> &other, double factor) : lattice_(other.lattice_) {
  for (int axis = 0; axis < 3; ++axis) {
    faces_[axis].resize(other.faces_[axis].size());
    std::transform(other.faces_[axis].begin(), other.faces_[axis].end(), faces_[axis].begin(),
                   [=](double value) { return Number(factor * value); });
  }
}

template <typename Number>
std::size_t Inflow<Number>::index(int axis, const Node &node, int direction) const {
  if (axis == 0)
    return lattice_.row(node) * lattice_.n_directions + direction;
  const std::size_t row =
      axis == lattice_.grid.layer_axis() ? lattice_.row_in_layer(node) : lattice_.layer(node);
  return row * lattice_.row_size() + lattice_.offset_in_row(node) +
         std::size_t(direction) * lattice_.lanes;
}

template <typename Number>
void Inflow<Number>::combine(double factor, double other_factor, const Inflow &other) {
  for (int axis = 0; axis < 3; ++axis)
    for (std::size_t i = 0; i < faces_[axis].size(); ++i)
      faces_[axis][i] = factor * faces_[axis][i] + other_factor * other.faces_[axis][i];
}

template <typename Number>
double Inflow<Number>::largest() const {
  double largest = 0;
  for (const std::vector<Number> &face : faces_)
    for (const double value : face)
      largest = std::max(largest, std::abs(value));
  return largest;
}

template class Inflow<double>;
template class Inflow<float>;

} // namespace turbid::upwind
