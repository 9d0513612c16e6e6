#pragma once

#include <turbid/base/point.h>

namespace turbid {

/// A rigid map, which may mirror, from the grid's coordinates to others. Both are in mm.
struct WorldFrame {
  Point origin{};                                               ///< of the grid
  std::array<Point, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}; ///< of the grid; orthonormal

  bool is_identity() const { return origin == Point{} && axes == WorldFrame().axes; }

  Point position_in_world(const Point &in_grid) const {
    return along(origin, direction_in_world(in_grid), 1);
  }
  Point position_in_grid(const Point &in_world) const {
    return direction_in_grid(along(in_world, origin, -1));
  }
  Point direction_in_world(const Point &in_grid) const {
    return along(along(along({}, axes[0], in_grid[0]), axes[1], in_grid[1]), axes[2], in_grid[2]);
  }
  Point direction_in_grid(const Point &in_world) const {
    return {dot(axes[0], in_world), dot(axes[1], in_world), dot(axes[2], in_world)};
  }
};

} // namespace turbid
