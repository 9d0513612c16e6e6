#pragma once

#include "sampling/cell_boundary.h"

#include <limits>

namespace turbid {

/// Which faces count. If empty, all do.
using FaceFilter = std::function<bool(const SurfaceElement &)>;

/// The coarsest that has the problem's surface.
Body body_for_surface(const Problem &problem);

/// The closest point of the faces and tiles that light can leave through, if one is within reach.
std::optional<SurfacePoint> nearest_tile(const Body &body, const Point &position, double reach,
                                         const FaceFilter &counts = {});

/// The same on the exact surface.
std::optional<SurfacePoint> nearest_surface(const Body &body, const Point &position, double reach,
                                            const FaceFilter &counts);
std::optional<SurfacePoint> nearest_surface(const Problem &problem, const Point &position,
                                            double reach = std::numeric_limits<double>::max());

/// The outward normal at such a point. That of a staircase is averaged over a few cells.
Point mean_normal(const Problem &problem, const SurfacePoint &point);

} // namespace turbid
