#include "volumes/world_map.h"

#include <nifti2_io.h>

#include <algorithm>
#include <stdexcept>

namespace turbid {

WorldMap::WorldMap(const Orientation &orientation, const Grid &grid) {
  if (!orientation.has_world_frame)
    throw std::logic_error("World coordinates are used, but the domain has none.");
  Frame given = orientation.world_frame();
  Point center = along({}, grid.size(), 0.5);
  if (grid.dimension() == 2) {
    given.origin = given({0, 0, orientation.slice_in_mm / 2});
    center[2] = 0;
    // The slices of a tilted stack are not offset along their normal.
    const Point normal = normal_of(given.axes[0], given.axes[1]);
    given.axes[2] = along({}, normal, dot(normal, given.axes[2]) < 0 ? -1 : 1);
  }

  nifti_dmat33 axes{};
  for (int axis = 0; axis < 3; ++axis)
    std::copy_n(given.axes[axis].begin(), 3, axes.m[axis]);
  axes = nifti_dmat33_polar(axes);
  for (int axis = 0; axis < 3; ++axis)
    std::copy_n(axes.m[axis], 3, frame_.axes[axis].begin());
  frame_.origin = along(given(center), direction_in_world(center), -1);
}

Point WorldMap::position_in_grid(const Point &in_world) const {
  return direction_in_grid(along(in_world, frame_.origin, -1));
}

Point WorldMap::direction_in_world(const Point &in_grid) const {
  return Frame{0, {}, frame_.axes}(in_grid);
}

Point WorldMap::direction_in_grid(const Point &in_world) const {
  return {dot(frame_.axes[0], in_world), dot(frame_.axes[1], in_world),
          dot(frame_.axes[2], in_world)};
}

} // namespace turbid
