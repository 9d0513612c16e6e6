#include "transport/discontinuous/element.h"

#include "problem/position.h"

namespace turbid::discontinuous {

NodeValues shape_values(const Grid &grid, const Cell &cell, const Point &position) {
  NodeValues values{1};
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double slope = root_3 * (position[axis] / grid.spacing(axis) - cell[axis] - 0.5);
    for (int node = 0; node < 1 << axis; ++node) {
      values[node | 1 << axis] = values[node] * (0.5 + slope);
      values[node] *= 0.5 - slope;
    }
  }
  return values;
}

NodeValues face_shape_values(const Grid &grid, const Cell &cell, int axis, const Point &position) {
  const NodeValues in_cell = shape_values(grid, cell, position);
  NodeValues values{};
  for (int node = 0; node < 1 << grid.dimension(); ++node)
    values[without_bit(node, axis)] += in_cell[node];
  return values;
}

Point node_position(const Grid &grid, const Cell &cell, int node) {
  Point position = grid.center(cell);
  for (int axis = 0; axis < grid.dimension(); ++axis)
    position[axis] += (has_bit(node, axis) ? 0.5 : -0.5) / root_3 * grid.spacing(axis);
  return position;
}

Point face_node_position(const Grid &grid, const Cell &cell, Side side, int face_node) {
  Point position = node_position(grid, cell, with_bit(face_node, side.axis, false));
  position[side.axis] = face_coordinate(grid, cell, side);
  return position;
}

} // namespace turbid::discontinuous
