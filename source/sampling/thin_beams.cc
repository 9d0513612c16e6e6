#include "sampling/thin_beams.h"

#include "angles/gauss_rule.h"
#include "geometry/simplex.h"
#include "sampling/beams.h"

namespace turbid {
namespace {

/// Gauss points on short pieces, none of which crosses a grid line. The weights sum to 1.
SpaceRule points_along(const RectilinearGrid &grid, const Point &start, const Point &end,
                       double per_cell) {
  const Point span = along(end, start, -1);
  std::vector<double> cuts{0, 1};
  for (int axis = 0; axis < grid.dimension(); ++axis)
    for (int i = 0; i <= grid.cells()[axis] && span[axis] != 0; ++i)
      if (const double cut = (grid.node(axis, i) - start[axis]) / span[axis]; cut > 0 && cut < 1)
        cuts.push_back(cut);
  std::sort(cuts.begin(), cuts.end());

  const double density = std::max(24., per_cell * length(span) / grid.usual_width());
  const GaussRule rule(2);
  SpaceRule points;
  for (std::size_t i = 1; i < cuts.size(); ++i) {
    const double part = cuts[i] - cuts[i - 1];
    const auto n = int(std::clamp(std::round(density * part / 2), 1., 512.));
    for (int k = 0; k < n && part > 1e-12; ++k)
      for (const double place : rule.points)
        points.push_back(
            {along(start, span, cuts[i - 1] + part * (k + place) / n), part / (2 * n)});
  }
  return points;
}

} // namespace

Beam cone_beam(const Point &position, const Point &direction, const Fan &fan) {
  BuiltInRays rays{[=](const RectilinearGrid &, bool) {
    return std::vector<Ray>{{position, direction}};
  }};
  rays.fan = fan;
  return {rays, position};
}

Beam slit_beam(const Point &start, const Point &end, const Point &direction, int dimension) {
  const Point normal = cross(along(end, start, -1), direction);
  const double breadth = length(normal);
  BuiltInRays rays{[=](const RectilinearGrid &grid, bool will_spread) {
    // As a pencil does, a slit along a face lights the cells on both sides alike.
    const double offset = 1e-8 * grid.smallest_width() / breadth;
    const std::vector<double> offsets =
        dimension == 2 || will_spread ? std::vector{0.} : std::vector{-offset, offset};
    std::vector<Ray> all;
    for (const auto &[position, weight] : points_along(grid, start, end, will_spread ? 4 : 16))
      for (const double aside : offsets)
        all.push_back(
            {along(position, normal, aside), direction, breadth * weight / double(offsets.size())});
    return all;
  }};
  rays.detail = dimension == 2 ? breadth : 0;
  Beam beam{rays, along(start, along(end, start, -1), 0.5)};
  if (dimension == 2)
    beam.cross_section = [breadth](const Grid &) { return breadth; };
  return beam;
}

Beam line_light(const Point &start, const Point &end, bool is_radial) {
  BuiltInRays rays{[=](const RectilinearGrid &grid, bool) {
    const Point axis = normalized(along(end, start, -1));
    std::vector<Ray> all;
    for (const auto &[position, weight] :
         points_along(grid, start, end, grid.dimension() == 2 ? 16 : 4))
      all.push_back({position, axis, weight});
    return all;
  }};
  rays.fan = is_radial ? Fan{Fan::Kind::radial, pi / 2} : Fan{Fan::Kind::cone, pi};
  return {rays};
}

} // namespace turbid
