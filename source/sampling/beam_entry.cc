#include "angles/fresnel.h"
#include "sampling/ray_walk.h"
#include "sampling/rays.h"

#include <cmath>

namespace turbid {
namespace {

bool is_in_domain(const RectilinearGrid &grid, const Point &position) {
  for (int axis = 0; axis < grid.dimension(); ++axis)
    if (!(position[axis] >= 0 && position[axis] <= grid.size()[axis]))
      return false;
  return true;
}

/// Light that starts on the surface comes from outside.
bool starts_inside(const Body &body, const Point &origin, const Point &direction) {
  const RectilinearGrid &grid = body.grid;
  const Point before = along(origin, direction, -1e-9 * grid.smallest_width());
  return is_in_domain(grid, before) && body.is_tissue(grid.locate(before));
}

bool points_away(const Body &body, const Point &origin, const Point &direction) {
  return starts_inside(body, origin, direction) &&
         !starts_inside(body, origin, along({}, direction, -1));
}

/// Follows a ray from outside the tissue to the first face of a tissue cell.
std::optional<RayStart> find_entry(const Body &body, const Ray &ray) {
  const RectilinearGrid &grid = body.grid;
  const Point origin = along(ray.origin, ray.direction, -1e-9 * grid.smallest_width());
  double first = 0;
  double last = std::numeric_limits<double>::infinity();
  Side through;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double slope = ray.direction[axis];
    if (slope == 0) {
      if (origin[axis] < 0 || origin[axis] > grid.size()[axis])
        return {};
      continue;
    }
    const double at_low = -origin[axis] / slope;
    const double at_high = (grid.size()[axis] - origin[axis]) / slope;
    if (std::min(at_low, at_high) >= first) {
      first = std::min(at_low, at_high);
      through = {axis, slope < 0};
    }
    last = std::min(last, std::max(at_low, at_high));
  }
  if (!(first < last))
    return {};

  RayWalk walk{{}, along(origin, ray.direction, first), ray.direction};
  walk.cell = grid.locate(walk.position);
  while (!body.is_tissue(walk.cell)) {
    if (!grid.has(walk.cell))
      return {};
    const RayWalk::Passage passage = walk.next(grid);
    walk.move(grid, passage);
    walk.cell = neighbour(walk.cell, passage.side);
    through = {passage.side.axis, !passage.side.upper};
  }
  walk.position[through.axis] = face_coordinate(grid, walk.cell, through);
  return RayStart{walk.cell, walk.position, ray.direction, ray.share, through};
}

/// Follows a ray backwards from inside the tissue to the surface.
RayStart back_to_surface(const Body &body, const Ray &ray) {
  RayWalk walk{body.grid.locate(ray.origin), ray.origin, along({}, ray.direction, -1)};
  while (true) {
    const RayWalk::Passage passage = walk.next(body.grid);
    walk.move(body.grid, passage);
    if (!body.is_tissue(neighbour(walk.cell, passage.side)))
      return {walk.cell, walk.position, ray.direction, ray.share, passage.side};
    walk.cell = neighbour(walk.cell, passage.side);
  }
}

/// Bends the ray by Snell's law, and takes off the specular loss.
void refract(RayStart &start, const SurfaceElement &surface) {
  const double index = surface.relative_index;
  if (index == 1)
    return;
  const Point &normal = surface.normal;
  const Point tangent =
      along({}, along(start.direction, normal, -dot(start.direction, normal)), 1 / index);
  const double cosine = std::sqrt(std::max(0., 1 - dot(tangent, tangent)));
  start.direction = along(tangent, normal, -cosine);
  start.share *= cosine > 0 ? 1 - fresnel_reflectance(index, cosine) : 0;
}

} // namespace

BeamEntry enter_tissue(const Body &body, const Beam &beam) {
  BeamEntry entry;
  for (const Ray &ray : beam.rays(body.problem.grid)) {
    if (!(std::abs(length(ray.direction) - 1) < 1e-6) || !std::isfinite(length(ray.origin)))
      continue;
    entry.whole += ray.share;
    if (points_away(body, beam.center.value_or(ray.origin), ray.direction))
      continue;
    std::optional<RayStart> start;
    if (!starts_inside(body, ray.origin, ray.direction))
      start = find_entry(body, ray);
    else if (beam.center && !starts_inside(body, *beam.center, ray.direction))
      start = back_to_surface(body, ray);
    else {
      const Point before = along(ray.origin, ray.direction, -1e-9 * body.grid.smallest_width());
      start = RayStart{body.grid.locate(before), ray.origin, ray.direction, ray.share, {}};
    }

    entry.hitting += start ? ray.share : 0;
    if (start && start->through)
      refract(*start, body.surface_at({start->cell, *start->through}));
    if (start && start->share > 0) {
      entry.starts.push_back(*start);
      entry.entering += start->share;
    }
  }
  for (RayStart &start : entry.starts)
    start.share /= entry.entering;
  if (beam.cross_section)
    entry.whole = beam.cross_section(body.problem.grid);
  return entry;
}

} // namespace turbid
