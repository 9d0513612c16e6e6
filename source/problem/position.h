#pragma once

#include <turbid/problem/grid.h>

#include <string>
#include <vector>

namespace turbid {

/// "(1, 2)" or "(1, 2, 3)", for messages.
std::string describe(const Point &position, int dimension = 3);

/// In the order of Side::index().
const std::vector<Side> &sides_of(int dimension);

inline Cell neighbour(Cell cell, Side side) {
  cell[side.axis] += side.sign();
  return cell;
}

/// The coordinate of a cell's face along the face's axis.
template <typename AnyGrid>
double face_coordinate(const AnyGrid &grid, const Cell &cell, Side side) {
  return grid.node(side.axis, cell[side.axis] + (side.upper ? 1 : 0));
}

} // namespace turbid
