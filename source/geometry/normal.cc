#include "geometry/normal.h"

#include "geometry/bisection.h"
#include "geometry/facet.h"
#include "problem/position.h"

namespace turbid {
namespace {

/// Finds the surface on both sides of the position along each tangent, so that its curvature and
/// the position's error cancel.
Point normal_by_search(const Shape &shape, const Point &position, double radius, const Point &pole,
                       int dimension) {
  Point other{};
  other[dimension == 2 ? 2 : (side_facing(pole).axis + 1) % 3] = 1;
  const Point first = normalized(cross(pole, other));
  const std::array<Point, 2> tangents{first, cross(pole, first)};
  Point normal = pole;
  for (int k = 0; k < dimension - 1; ++k)
    for (const double sign : {-1, 1}) {
      const Point beside = along(position, tangents[k], sign * radius);
      const Point below = along(beside, pole, -2 * radius);
      const Point above = along(beside, pole, 2 * radius);
      if (!shape(below) || shape(above))
        return pole;
      const double rise = 4 * Bracket(shape, below, above, 28).before - 2;
      normal = along(normal, tangents[k], -sign * rise / 2);
    }
  return normal;
}

} // namespace

Point way_out(const Shape &shape, const Point &position, double radius, int dimension) {
  Point sum{};
  // One of each pair of opposite directions to the neighbours in a lattice.
  for (int i = 1; i <= (dimension == 2 ? 4 : 13); ++i) {
    const int digits = i + 13;
    const Cell steps{digits % 3 - 1, digits / 3 % 3 - 1, digits / 9 - 1};
    const Point way = normalized({double(steps[0]), double(steps[1]), double(steps[2])});
    sum =
        along(sum, way,
              int(shape(along(position, way, -radius))) - int(shape(along(position, way, radius))));
  }
  return length(sum) > 1e-6 ? normalized(sum) : Point{};
}

std::optional<Point> outward_normal(const Shape &shape, const WallList &walls,
                                    const Point &position, double radius, int dimension) {
  for (const Walls *some : walls)
    for (const Wall &wall : some->list) {
      if (!wall.normal)
        continue;
      Point normal = wall.normal(position);
      // In 2D a solid is seen in the plane z = 0.
      normal[2] = dimension == 2 ? 0 : normal[2];
      if (!(length(normal) > 0))
        continue;
      const Point ahead = along(position, normal, radius);
      const Point behind = along(position, normal, -radius);
      if (wall.is_behind(ahead) != wall.is_behind(behind) && shape(ahead) != shape(behind))
        return tidy_normal(along({}, normal, shape(behind) ? 1 : -1));
    }
  const Point pole = way_out(shape, position, radius, dimension);
  if (pole == Point{})
    return {};
  return tidy_normal(normal_by_search(shape, position, radius, pole, dimension));
}

} // namespace turbid
