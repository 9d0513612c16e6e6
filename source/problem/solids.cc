#include "problem/walls.h"

#include <algorithm>

namespace turbid {
namespace {

/// In mm. It keeps a node that rounding puts just beyond a shape's surface inside the shape.
constexpr double rounding_slack = 1e-12;

/// People write positions on a curved surface with four digits or so.
constexpr double slack_per_radius = 1e-3;

Point unit(const Point &vector) {
  return along({}, vector, 1 / length(vector));
}

Wall plane(const Point &point, const Point &outward) {
  return {[=](const Point &x) { return dot(along(x, point, -1), outward) <= rounding_slack; },
          [=](const Point &) { return outward; }, point};
}

/// @param offset From the nearest point of a center or an axis.
template <typename Offset>
Wall round_wall(const Offset &offset, const RoundWall &round) {
  const double radius = round.radius;
  return {[=](const Point &x) { return length(offset(x)) <= radius + rounding_slack; },
          [=](const Point &x) { return unit(offset(x)); },
          {},
          round};
}

/// @param height Above the surface, and no steeper than a distance.
template <typename Height>
Shape round_solid(const Height &height, const std::vector<Wall> &list, double radius) {
  const auto may_cut = [height](const Point &low, const Point &high) {
    return std::abs(height(along(low, along(high, low, -1), 0.5))) <= distance(low, high) / 2;
  };
  // Where an edge grazes a wall, the shape must agree with that to the last bit.
  const auto holds = [list](const Point &x) {
    return std::all_of(list.begin(), list.end(),
                       [&](const Wall &wall) { return wall.is_behind(x); });
  };
  return with_walls(
      holds, std::make_shared<Walls>(Walls{list, may_cut, radius, slack_per_radius * radius}));
}

} // namespace

Shape box(const Point &lower_corner, const Point &upper_corner) {
  const auto holds = [=](const Point &position) {
    for (int axis = 0; axis < 3; ++axis)
      if (lower_corner[axis] - position[axis] > rounding_slack ||
          position[axis] - upper_corner[axis] > rounding_slack)
        return false;
    return true;
  };
  auto walls = std::make_shared<Walls>();
  for (int axis = 0; axis < 3; ++axis)
    for (const double sign : {-1, 1}) {
      Point outward{};
      outward[axis] = sign;
      walls->list.push_back(plane(sign < 0 ? lower_corner : upper_corner, outward));
    }
  walls->may_cut = [=](const Point &low, const Point &high) {
    for (int axis = 0; axis < 3; ++axis)
      if (high[axis] < lower_corner[axis] - rounding_slack ||
          low[axis] > upper_corner[axis] + rounding_slack)
        return false;
    return !holds(low) || !holds(high);
  };
  walls->slack = 0;
  return with_walls(holds, walls);
}

Shape sphere(const Point &center, double radius) {
  const auto offset = [center](const Point &x) { return along(x, center, -1); };
  return round_solid([=](const Point &x) { return length(offset(x)) - radius; },
                     {round_wall(offset, {center, center, radius})}, radius);
}

Shape cylinder(const Point &axis_start, const Point &axis_end, double radius) {
  const double span = distance(axis_start, axis_end);
  const Point axis = unit(along(axis_end, axis_start, -1));
  const auto level = [=](const Point &x) { return dot(along(x, axis_start, -1), axis); };
  const auto offset = [=](const Point &x) {
    return along(x, along(axis_start, axis, level(x)), -1);
  };
  return round_solid(
      [=](const Point &x) {
        return std::max({-level(x), level(x) - span, length(offset(x)) - radius});
      },
      {plane(axis_start, along({}, axis, -1)), plane(axis_end, axis),
       round_wall(offset, {axis_start, axis_end, radius})},
      radius);
}

} // namespace turbid
