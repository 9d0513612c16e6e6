#include <turbid/problem/surface.h>

#include "sampling/patch.h"

// The installed functions see the surface as the faces of whole cells.
namespace turbid {

std::vector<SurfaceFace> surface_faces(const Problem &problem, const Slab &slab) {
  const Body body(problem, Detail::centers);
  std::vector<SurfaceFace> faces;
  for (std::size_t i = 0; i < slab.n_cells; ++i)
    for (const SurfaceFace &face : CellBoundary(body, body.grid.cell(slab.first_cell + i)).faces)
      faces.push_back(face);
  return faces;
}

bool is_mirror(const Problem &problem, const SurfaceFace &face) {
  return problem.boundary.mirror[face.side.index()] &&
         !problem.grid.has(neighbour(face.cell, face.side));
}

double relative_index(const Problem &problem, const SurfaceFace &face) {
  return Body(problem, Detail::centers).relative_index(face.cell, 0, outside_zone);
}

std::vector<SurfacePoint> patch_quadrature(const Problem &problem, const Patch &patch,
                                           const Slab &slab) {
  const std::vector<PatchPoint> points =
      SurfacePatch({problem, Detail::centers}, patch).quadrature(slab);
  return {points.begin(), points.end()};
}

bool covers(const Problem &problem, const Patch &patch, const SurfaceFace &face,
            const Point &position) {
  if (!patch.side)
    return distance(position, patch.position) <= patch.radius;
  return face.side.index() == patch.side->index() &&
         !problem.grid.has(neighbour(face.cell, face.side));
}

} // namespace turbid
