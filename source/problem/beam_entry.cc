#include "angles/fresnel.h"
#include "problem/ray_walk.h"
#include "problem/unscattered.h"

#include <cmath>

namespace turbid {
namespace {

bool is_in_domain(const Grid &grid, const Point &position) {
  for (int axis = 0; axis < grid.dimension(); ++axis)
    if (!(position[axis] >= 0 && position[axis] <= grid.size()[axis]))
      return false;
  return true;
}

/// Light that starts on the surface comes from outside.
bool starts_inside(const Problem &problem, const Point &origin, const Point &direction) {
  const Grid &grid = problem.grid;
  const Point before = along(origin, direction, -1e-9 * grid.smallest_spacing());
  return is_in_domain(grid, before) && problem.is_tissue(grid.locate(before));
}

bool points_away(const Problem &problem, const Point &origin, const Point &direction) {
  return starts_inside(problem, origin, direction) &&
         !starts_inside(problem, origin, along({}, direction, -1));
}

/// Follows a ray from outside the tissue to the first face of a tissue cell.
std::optional<RayStart> find_entry(const Problem &problem, const Ray &ray) {
  const Grid &grid = problem.grid;
  const Point origin = along(ray.origin, ray.direction, -1e-9 * grid.smallest_spacing());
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
  while (!problem.is_tissue(walk.cell)) {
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
RayStart back_to_surface(const Problem &problem, const Ray &ray) {
  RayWalk walk{problem.grid.locate(ray.origin), ray.origin, along({}, ray.direction, -1)};
  while (true) {
    const RayWalk::Passage passage = walk.next(problem.grid);
    walk.move(problem.grid, passage);
    if (!problem.is_tissue(neighbour(walk.cell, passage.side)))
      return {walk.cell, walk.position, ray.direction, ray.share, passage.side};
    walk.cell = neighbour(walk.cell, passage.side);
  }
}

/// Bends the ray by Snell's law, and takes off the specular loss.
void refract(RayStart &start, Side through, double relative_index) {
  if (relative_index == 1)
    return;
  Point &direction = start.direction;
  direction[through.axis] = 0;
  direction = along({}, direction, 1 / relative_index);
  const double cosine = std::sqrt(std::max(0., 1 - dot(direction, direction)));
  direction[through.axis] = -through.sign() * cosine;
  start.share *= cosine > 0 ? 1 - fresnel_reflectance(relative_index, cosine) : 0;
}

} // namespace

std::vector<RayStart> enter_tissue(const Problem &problem, const Beam &beam) {
  std::vector<RayStart> starts;
  double total = 0;
  for (const Ray &ray : beam.rays(problem.grid)) {
    if (!(std::abs(length(ray.direction) - 1) < 1e-6) || !std::isfinite(length(ray.origin)))
      continue;
    if (points_away(problem, beam.center.value_or(ray.origin), ray.direction))
      continue;
    std::optional<RayStart> start;
    if (!starts_inside(problem, ray.origin, ray.direction))
      start = find_entry(problem, ray);
    else if (beam.center && !starts_inside(problem, *beam.center, ray.direction))
      start = back_to_surface(problem, ray);
    else {
      const Point before =
          along(ray.origin, ray.direction, -1e-9 * problem.grid.smallest_spacing());
      start = RayStart{problem.grid.locate(before), ray.origin, ray.direction, ray.share, {}};
    }

    if (start && start->through)
      refract(*start, *start->through, relative_index(problem, {start->cell, *start->through}));
    if (start && start->share > 0) {
      starts.push_back(*start);
      total += start->share;
    }
  }
  for (RayStart &start : starts)
    start.share /= total;
  return starts;
}

} // namespace turbid
