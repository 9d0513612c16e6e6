#pragma once

#include <turbid/problem/problem.h>

#include <string>
#include <vector>

namespace turbid {

/// "(1, 2)" or "(1, 2, 3)", for messages.
std::string describe(const Point &position, int dimension = 3);

/// The tissue cells that hold the position, inside or on their surface: up to 8 at a node.
std::vector<Cell> tissue_cells_at(const Problem &problem, const Point &position);

inline Cell neighbour(Cell cell, Side side) {
  cell[side.axis] += side.sign();
  return cell;
}

/// The coordinate of a cell's face along the face's axis.
inline double face_coordinate(const Grid &grid, const Cell &cell, Side side) {
  return grid.node(side.axis, cell[side.axis] + (side.upper ? 1 : 0));
}

} // namespace turbid
