#pragma once

#include "geometry/dissection.h"

namespace turbid {

/// Roughly the way out of a shape, from what it holds on a small sphere about the position. Zero
/// if that is all or nothing.
Point way_out(const Shape &shape, const Point &position, double radius, int dimension);

/// The outward normal of a shape at a position on its surface, from the wall that it lies on or
/// else from the shape alone. Unset if the surface is not within the radius.
/// @param radius Far below the size of any feature, and far above the position's error.
std::optional<Point> outward_normal(const Shape &shape, const WallList &walls,
                                    const Point &position, double radius, int dimension);

} // namespace turbid
