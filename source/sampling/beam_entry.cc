#include "angles/fresnel.h"
#include "geometry/normal.h"
#include "sampling/beams.h"
#include "sampling/rays.h"
#include "sampling/zone_walk.h"

#include <cmath>

namespace turbid {
namespace {

/// The zone a little way back from a position, and where that is.
Site site_behind(const Body &body, const Point &origin, const Point &direction, double back) {
  const RectilinearGrid &grid = body.grid;
  const Point before = along(origin, direction, -back - 1e-9 * grid.smallest_width());
  const Cell cell = grid.locate(before);
  for (int axis = 0; axis < grid.dimension(); ++axis)
    if (!(before[axis] >= 0 && before[axis] <= grid.size()[axis]))
      return {cell, outside_zone, before};
  return {cell, body.zone_in(cell, before), before};
}

/// Light that starts on the surface comes from outside.
bool starts_inside(const Body &body, const Point &origin, const Point &direction) {
  if (site_behind(body, origin, direction, 0).zone == outside_zone)
    return false;
  const double slack = body.slack_at(origin);
  return slack == 0 ||
         dot(way_out(body.tissue(), origin, slack, body.grid.dimension()), direction) >= 0;
}

bool points_away(const Body &body, const Point &origin, const Point &direction) {
  return starts_inside(body, origin, direction) &&
         !starts_inside(body, origin, along({}, direction, -1));
}

/// Where a ray first meets the tissue, and the outward normal there.
struct Arrival {
  Site site;
  Point normal;
};

/// Follows a ray from outside the tissue.
std::optional<Arrival> find_entry(const Body &body, const Ray &ray) {
  const RectilinearGrid &grid = body.grid;
  const Point origin = along(ray.origin, ray.direction, -1e-9 * grid.smallest_width());
  double first = 0;
  double last = std::numeric_limits<double>::infinity();
  std::optional<Side> through;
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

  const Point start = along(origin, ray.direction, first);
  ZoneWalk walk(body, {grid.locate(start), outside_zone, start}, ray.direction);
  if (through) {
    Site site = walk.site;
    site.zone = body.zone_in(site.cell, start);
    site.position[through->axis] = face_coordinate(grid, site.cell, *through);
    if (site.zone != outside_zone && body.site_for(site))
      return Arrival{site, side_normal(*through)};
  }
  while (true) {
    const ZoneWalk::Leg leg = walk.next();
    if (leg.crossing && leg.crossing->beyond.zone == outside_zone)
      return {};
    if (leg.crossing)
      return Arrival{leg.crossing->beyond, along({}, leg.crossing->normal, -1)};
    walk.take(leg);
  }
}

/// Follows a ray backwards from inside the tissue to the surface.
Arrival back_to_surface(const Body &body, const Site &origin, const Point &direction) {
  ZoneWalk walk(body, origin, along({}, direction, -1));
  while (true) {
    const ZoneWalk::Leg leg = walk.next();
    walk.take(leg);
    if (leg.crossing && leg.crossing->beyond.zone == outside_zone)
      return {walk.site, leg.crossing->normal};
    if (leg.crossing)
      walk.site = leg.crossing->beyond;
  }
}

/// Bends the ray by Snell's law, and takes off the specular loss.
RayStart enter(const Body &body, const Ray &ray, const Arrival &arrival) {
  const double index = 1 / body.relative_index(arrival.site.cell, arrival.site.zone, outside_zone);
  const Point inward = along({}, arrival.normal, -1);
  return {arrival.site, refracted(ray.direction, inward, index),
          ray.share * (1 - fresnel_reflectance(index, dot(ray.direction, inward))), true};
}

} // namespace

BeamEntry enter_tissue(const Body &body, const Beam &beam) {
  BeamEntry entry;
  // What the center decides is the same for all rays of one direction.
  Point direction{};
  bool is_aimed_away = false;
  bool is_buried = false;
  for (const Ray &ray : rays_on(body.grid, beam)) {
    if (!(std::abs(length(ray.direction) - 1) < 1e-6) || !std::isfinite(length(ray.origin)))
      continue;
    entry.whole += ray.share;
    if (std::exchange(direction, ray.direction) != ray.direction || !beam.center) {
      is_aimed_away = points_away(body, beam.center.value_or(ray.origin), direction);
      is_buried = starts_inside(body, beam.center.value_or(ray.origin), direction);
    }
    if (is_aimed_away)
      continue;

    Site origin = site_behind(body, ray.origin, direction, 0);
    std::optional<RayStart> start;
    if (origin.zone == outside_zone) {
      if (const std::optional<Arrival> arrival = find_entry(body, ray))
        start = enter(body, ray, *arrival);
    } else if (!is_buried) {
      start = enter(body, ray, back_to_surface(body, origin, direction));
    } else {
      origin.position = ray.origin;
      start = RayStart{origin, direction, ray.share, false};
    }
    if (!start || !body.site_for(*start))
      continue;
    entry.hitting += ray.share;
    if (start->share > 0) {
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
