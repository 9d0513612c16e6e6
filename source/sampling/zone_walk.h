#pragma once

#include "sampling/body.h"
#include "sampling/ray_walk.h"

namespace turbid {

/// A ray that moves from cell to cell, and stops at the exact walls of its zone.
class ZoneWalk {
public:
  /// Where the zone ends.
  struct Crossing {
    Site beyond;  ///< in the outside zone and beyond the grid, on a side of the domain
    Point normal; ///< out of the ray's zone
    bool is_mirror = false;
  };

  /// The way to the next face of the cell, or to a wall before that.
  struct Leg {
    double length = 0;
    Point end{};
    Cell next_cell{};
    std::optional<Crossing> crossing;
  };

  ZoneWalk(const Body &body, const Site &start, const Point &direction)
      : site(start), direction(direction), body_(&body) {}

  Leg next() const;

  /// Moves to the end of a leg: into the next cell, unless there is a crossing.
  void take(const Leg &leg) {
    site.position = leg.end;
    site.cell = leg.crossing ? site.cell : leg.next_cell;
  }

  Site site;
  Point direction;

private:
  std::optional<Leg> leg_to_wall(const Point &from, const Point &to, double length) const;
  std::optional<Crossing> crossing_at_face(const Leg &leg, Side side) const;
  std::optional<Point> normal_at(const Point &position) const;
  bool leads_on(const Site &beyond) const;

  const Body *body_;
};

/// The direction beyond a surface, by Snell's law. There must be one.
/// @param normal Along the light's way through the surface.
/// @param relative_index Of the side that the light comes from, over that of the other.
Point refracted(const Point &direction, const Point &normal, double relative_index);

} // namespace turbid
