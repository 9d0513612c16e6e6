#include "sampling/nearest_surface.h"

#include <algorithm>

namespace turbid {
namespace {

/// A box has the same surface as its one cell.
Body coarsest_body(const Problem &problem) {
  const Grid &grid = problem.grid;
  return {problem,
          RectilinearGrid(problem.medium.outside ? grid
                                                 : Grid(grid.dimension(), grid.size(), {1, 1, 1}))};
}

double largest_width(const RectilinearGrid &grid) {
  const Point widths = grid.widths({});
  return *std::max_element(widths.begin(), widths.begin() + grid.dimension());
}

/// For each face about the position that is no mirror, its closest point, weighted by its area.
std::vector<SurfacePoint> closest_points(const Body &body, const Point &position, double reach) {
  const RectilinearGrid &grid = body.grid;
  std::vector<SurfacePoint> points;
  for (const SurfaceFace &face :
       body.faces_between(grid.slab(0, 1), grid.locate(along(position, {1, 1, 1}, -reach)),
                          grid.locate(along(position, {1, 1, 1}, reach)))) {
    const SurfaceElement element = body.surface_at(face);
    Point closest{};
    for (int axis = 0; axis < grid.dimension(); ++axis)
      closest[axis] = std::clamp(position[axis], face_coordinate(grid, face.cell, {axis, false}),
                                 face_coordinate(grid, face.cell, {axis, true}));
    closest[face.side.axis] = face_coordinate(grid, face.cell, face.side);
    if (!element.is_mirror)
      points.push_back({face, closest, element.area});
  }
  return points;
}

} // namespace

std::optional<SurfacePoint> nearest_surface(const Problem &problem, const Point &position,
                                            double reach) {
  const Body body = coarsest_body(problem);
  reach = std::min(reach, 2 * (length(position) + length(body.grid.size())));
  double searched = largest_width(body.grid);
  do {
    searched = std::min(2 * searched, reach);
    const std::vector<SurfacePoint> points = closest_points(body, position, searched);
    const auto nearest =
        std::min_element(points.begin(), points.end(), [&](const auto &a, const auto &b) {
          return distance(a.position, position) < distance(b.position, position);
        });
    if (nearest != points.end() && distance(nearest->position, position) <= searched)
      return *nearest;
  } while (searched < reach);
  return {};
}

Point mean_normal(const Problem &problem, const SurfacePoint &point) {
  const Body body = coarsest_body(problem);
  const double reach =
      problem.medium.outside ? 4 * largest_width(body.grid) : 1e-9 * body.grid.smallest_width();
  Point sum{};
  for (const SurfacePoint &near : closest_points(body, point.position, reach)) {
    const double closeness = 1 - std::pow(distance(near.position, point.position) / reach, 2);
    const double area = problem.medium.outside ? near.area : 1;
    sum[near.face.side.axis] += near.face.side.sign() * area * std::max(closeness, 0.);
  }
  // The far side of a thin part may outweigh the near one.
  const Side side = point.face.side;
  if (!(sum[side.axis] * side.sign() > 0)) {
    sum = {};
    sum[side.axis] = side.sign();
  }
  return along({}, sum, 1 / length(sum));
}

} // namespace turbid
