#include "transport/discontinuous/element.h"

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

} // namespace turbid::discontinuous
