#pragma once

#include "sampling/body.h"

#include <algorithm>
#include <limits>

namespace turbid {

/// A ray that moves from cell to cell.
struct RayWalk {
  struct Passage {
    double length;
    Side side;
  };

  /// The way from the position to where the ray leaves its cell.
  Passage next(const RectilinearGrid &grid) const {
    Passage nearest{std::numeric_limits<double>::infinity(), {}};
    for (int axis = 0; axis < grid.dimension(); ++axis)
      if (direction[axis] != 0) {
        const Side side{axis, direction[axis] > 0};
        const double length =
            (face_coordinate(grid, cell, side) - position[axis]) / direction[axis];
        if (length < nearest.length)
          nearest = {std::max(0., length), side};
      }
    return nearest;
  }

  /// Moves to the end of the passage, and stays in the cell.
  void move(const RectilinearGrid &grid, const Passage &passage) {
    position = along(position, direction, passage.length);
    position[passage.side.axis] = face_coordinate(grid, cell, passage.side);
  }

  Cell cell;
  Point position;
  Point direction;
};

} // namespace turbid
