#pragma once

#include "transport/upwind/lattice.h"

#include <array>
#include <vector>

namespace turbid::upwind {

/// The radiance that enters at the boundary nodes, laid out for the kernels. A direction enters
/// through only one of two opposite sides, so they share their storage.
template <typename Number>
class Inflow {
public:
  /// Dark. It covers the rank's layers and the one above them.
  explicit Inflow(const Lattice &lattice);
  Inflow(const Inflow<double> &other, double factor);

  /// @param node The interior node next to the boundary node, which lies along this axis from it.
  Number &at(int axis, const Node &node, int direction) {
    return faces_[axis][index(axis, node, direction)];
  }
  Number at(int axis, const Node &node, int direction) const {
    return faces_[axis][index(axis, node, direction)];
  }

  const Number *row_ends(std::size_t row) const { return &faces_[0][row * lattice_.n_directions]; }
  /// In 3D, the row before the first and after the last of a layer.
  const Number *outer_row(int layer) const { return &faces_[1][layer * lattice_.row_size()]; }
  const Number *outer_layer() const { return faces_[lattice_.grid.layer_axis()].data(); }

  /// this = factor * this + other_factor * other
  void combine(double factor, double other_factor, const Inflow &other);
  double largest() const;

private:
  template <typename>
  friend class Inflow;

  std::size_t index(int axis, const Node &node, int direction) const;

  const Lattice &lattice_;
  std::array<std::vector<Number>, 3> faces_;
};

} // namespace turbid::upwind
