#pragma once

#include "sampling/body.h"

#include <limits>
#include <optional>

namespace turbid {

/// The closest point of the surface that light can cross, if there is one within reach.
std::optional<SurfacePoint> nearest_surface(const Problem &problem, const Point &position,
                                            double reach = std::numeric_limits<double>::max());

/// The outward normal of a box, or that of a voxel staircase averaged over a few cells.
Point mean_normal(const Problem &problem, const SurfacePoint &point);

} // namespace turbid
