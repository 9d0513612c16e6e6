#pragma once

#include <turbid/problem/problem.h>

#include <vector>

namespace turbid {

/// A face between a tissue cell and the outside. All here sees a curved surface as a staircase;
/// Instruments read the built-in models on the surface itself.
struct SurfaceFace {
  Cell cell{};
  Side side;
};

/// The surface faces of a slab's cells, mirrors included, ordered by cell and then by side.
std::vector<SurfaceFace> surface_faces(const Problem &problem, const Slab &slab);

bool is_mirror(const Problem &problem, const SurfaceFace &face);

/// The tissue's refractive index over that of the outside; 1 if they match.
double relative_index(const Problem &problem, const SurfaceFace &face);

/// A quadrature point on the surface.
struct SurfacePoint {
  SurfaceFace face;
  Point position{};
  double area = 0;
};

/// A quadrature rule for the slab's part of a patch, without mirrors. It follows the patch's rim
/// within each face, so that results vary smoothly with the radius. Ordered like surface_faces().
std::vector<SurfacePoint> patch_quadrature(const Problem &problem, const Patch &patch,
                                           const Slab &slab);

/// Whether a position on a surface face belongs to the patch.
bool covers(const Problem &problem, const Patch &patch, const SurfaceFace &face,
            const Point &position);

} // namespace turbid
