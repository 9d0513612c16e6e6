#pragma once

#include "geometry/simplex.h"

namespace turbid {

/// Adds a rule for the part of a flat, convex polygon that lies within a ball. It follows the
/// ball's rim, so that integrals vary smoothly with the radius.
/// @param corners In their order around the polygon; two for a segment in 2D.
void add_rule_within_ball(const std::vector<Point> &corners, const Point &center, double radius,
                          SpaceRule &rule);

/// The same for a cell's face.
void add_rule_within_ball(const Box &face, const Point &center, double radius, SpaceRule &rule);

} // namespace turbid
