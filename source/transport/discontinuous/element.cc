#include "transport/discontinuous/element.h"

#include "problem/position.h"

namespace turbid::discontinuous {

const LagrangeShapes &gauss_shapes(int dimension) {
  static const std::vector<double> abscissae{node_fractions(0)[0], node_fractions(1)[0]};
  static const LagrangeShapes flat(2, abscissae);
  static const LagrangeShapes solid(3, abscissae);
  return dimension == 2 ? flat : solid;
}

Point node_fractions(int node) {
  const auto fraction = [node](int axis) {
    return 0.5 + (has_bit(node, axis) ? 0.5 : -0.5) / root_3;
  };
  return {fraction(0), fraction(1), fraction(2)};
}

NodeValues shape_values(const RectilinearGrid &grid, const Cell &cell, const Point &position) {
  NodeValues values{};
  gauss_shapes(grid.dimension()).evaluate(grid.fractions(cell, position), values.data());
  return values;
}

NodeValues face_shape_values(const RectilinearGrid &grid, const Cell &cell, int axis,
                             const Point &position) {
  const NodeValues in_cell = shape_values(grid, cell, position);
  NodeValues values{};
  for (int node = 0; node < 1 << grid.dimension(); ++node)
    values[without_bit(node, axis)] += in_cell[node];
  return values;
}

Point face_node_position(const RectilinearGrid &grid, const Cell &cell, Side side, int face_node) {
  Point position = node_position(grid, cell, with_bit(face_node, side.axis, false));
  position[side.axis] = face_coordinate(grid, cell, side);
  return position;
}

} // namespace turbid::discontinuous
