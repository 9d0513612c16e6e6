#include "sampling/zone_walk.h"

#include "geometry/bisection.h"
#include "geometry/normal.h"

namespace turbid {

ZoneWalk::Leg ZoneWalk::next() const {
  const RectilinearGrid &grid = body_->grid;
  RayWalk walk{site.cell, site.position, direction};
  const RayWalk::Passage passage = walk.next(grid);
  walk.move(grid, passage);
  if (!body_->partition.zone_walls().empty() && passage.length > 0) {
    // A ray may run along a face, and sees the walls as the cell's inside does.
    const Box interior = grid.box(site.cell).interior();
    if (const std::optional<Leg> leg = leg_to_wall(interior.nearest(site.position),
                                                   interior.nearest(walk.position), passage.length))
      return *leg;
  }
  Leg leg{passage.length, walk.position, neighbour(site.cell, passage.side), {}};
  leg.crossing = crossing_at_face(leg, passage.side);
  return leg;
}

std::optional<ZoneWalk::Leg> ZoneWalk::leg_to_wall(const Point &from, const Point &to,
                                                   double length) const {
  Box span{from, from};
  span.include(to);
  std::vector<Bracket> brackets;
  for (const Walls *walls : body_->partition.zone_walls())
    if (walls->may_cut(span.low, span.high))
      for (const Wall &wall : walls->list)
        if (const bool at_first = wall.is_behind(from); wall.is_behind(to) != at_first)
          brackets.emplace_back([&](const Point &x) { return wall.is_behind(x) == at_first; }, from,
                                to);
  std::sort(brackets.begin(), brackets.end(),
            [](const Bracket &a, const Bracket &b) { return a.before < b.before; });

  for (const Bracket &bracket : brackets) {
    const Point after = between(from, to, bracket.after);
    const Site beyond{site.cell, body_->partition.zone_at(after), after};
    if (!leads_on(beyond))
      continue;
    const Point before = between(from, to, bracket.before);
    // Without a normal the zone is too thin to find here, and the ray meets it head on.
    const Point normal = normal_at(before).value_or(direction);
    if (dot(normal, direction) > 0)
      return Leg{length * bracket.before, before, site.cell, Crossing{beyond, normal}};
  }
  return {};
}

std::optional<ZoneWalk::Crossing> ZoneWalk::crossing_at_face(const Leg &leg, Side side) const {
  const Body &body = *body_;
  Crossing crossing{{leg.next_cell, outside_zone, leg.end}, side_normal(side)};
  if (!body.grid.has(leg.next_cell)) {
    crossing.is_mirror = body.problem.boundary.mirror[side.index()];
    return crossing;
  }
  const bool has_walls = !body.partition.zone_walls().empty();
  crossing.beyond.zone = body.zone_in(leg.next_cell, leg.end);
  if (!leads_on(crossing.beyond))
    return {};
  // A wall may pass through the very point, at any angle.
  if (has_walls &&
      (body.zone_of(site.cell) == Body::several_zones ||
       body.zone_of(leg.next_cell) == Body::several_zones ||
       body.partition.zone_at(body.grid.center(leg.next_cell)) != crossing.beyond.zone))
    crossing.normal = normal_at(leg.end).value_or(crossing.normal);
  return dot(crossing.normal, direction) > 0 ? std::optional(crossing) : std::nullopt;
}

std::optional<Point> ZoneWalk::normal_at(const Point &position) const {
  const Partition &partition = body_->partition;
  return outward_normal([&](const Point &x) { return partition.zone_at(x) == site.zone; },
                        partition.zone_walls(), position, 1e-5 * body_->grid.smallest_width(),
                        body_->grid.dimension());
}

/// A speck of a zone that is too small for the cells to have found is not there for rays either.
bool ZoneWalk::leads_on(const Site &beyond) const {
  return beyond.zone != site.zone && (beyond.zone == outside_zone || body_->site_for(beyond));
}

Point refracted(const Point &direction, const Point &normal, double relative_index) {
  if (relative_index == 1)
    return direction;
  const Point tangent =
      along({}, along(direction, normal, -dot(direction, normal)), relative_index);
  return along(tangent, normal, std::sqrt(std::max(0., 1 - dot(tangent, tangent))));
}

} // namespace turbid
