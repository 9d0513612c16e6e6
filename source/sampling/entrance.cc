#include "sampling/entrance.h"

#include "angles/fresnel.h"
#include "base/interruption.h"
#include "geometry/normal.h"
#include "sampling/zone_walk.h"

namespace turbid {
namespace {

/// The zone a little way back from a position, and where that is.
Site site_behind(const Body &body, const Point &origin, const Point &direction) {
  const RectilinearGrid &grid = body.grid;
  const Point before = along(origin, direction, -1e-9 * grid.smallest_width());
  const Cell cell = grid.locate(before);
  for (int axis = 0; axis < grid.dimension(); ++axis)
    if (!(before[axis] >= 0 && before[axis] <= grid.size()[axis]))
      return {cell, outside_zone, before};
  return {cell, body.zone_in(cell, before), before};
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

/// Moves a ray to the next mirror, and turns it. Returns whether there was one.
bool bounce(const Problem &problem, Ray &ray) {
  double nearest = std::numeric_limits<double>::infinity();
  std::optional<int> across;
  for (const Side side : sides_of(problem.grid.dimension())) {
    const int axis = side.axis;
    if (!problem.boundary.mirror[side.index()] || ray.direction[axis] * side.sign() <= 0)
      continue;
    const double plane = side.upper ? problem.grid.size()[axis] : 0;
    if (const double way = (plane - ray.origin[axis]) / ray.direction[axis]; way < nearest) {
      nearest = way;
      across = axis;
    }
  }
  if (!across)
    return false;
  ray.origin = along(ray.origin, ray.direction, nearest);
  ray.direction[*across] *= -1;
  return true;
}

} // namespace

std::optional<RayStart> Entrance::follow(const Ray &ray) {
  stop_if_asked();
  const Point center = center_.value_or(ray.origin);
  const bool is_buried = is_straight_ || starts_inside(center, ray.direction);
  if (is_buried && !is_straight_ && !starts_inside(center, along({}, ray.direction, -1)))
    return {};

  Site origin = site_behind(body_, ray.origin, ray.direction);
  std::optional<RayStart> start;
  if (origin.zone == outside_zone) {
    start = come_from_air(ray);
  } else if (!is_buried) {
    start = enter(body_, ray, back_to_surface(body_, origin, ray.direction));
  } else {
    origin.position = ray.origin;
    start = RayStart{origin, ray.direction, ray.share, false};
  }
  return start && body_.site_for(*start) ? start : std::nullopt;
}

/// Light that starts on the surface comes from outside.
bool Entrance::starts_inside(const Point &origin, const Point &direction) {
  if (site_behind(body_, origin, direction).zone == outside_zone)
    return false;
  if (!way_out_ || way_out_->first != origin) {
    const double slack = body_.slack_at(origin);
    way_out_ = {origin, slack == 0
                            ? Point{}
                            : way_out(body_.tissue(), origin, slack, body_.grid.dimension())};
  }
  return dot(way_out_->second, direction) >= 0;
}

std::optional<RayStart> Entrance::come_from_air(Ray ray) const {
  constexpr int most_bounces = 1000;
  for (int n_bounces = 0;; ++n_bounces) {
    if (const std::optional<Arrival> arrival = find_entry(body_, ray))
      return is_straight_ ? RayStart{arrival->site, ray.direction, ray.share, true}
                          : enter(body_, ray, *arrival);
    if (!has_mirrors_in_air_ || n_bounces == most_bounces || !bounce(body_.problem, ray))
      return {};
  }
}

} // namespace turbid
