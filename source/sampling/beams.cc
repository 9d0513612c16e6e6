#include "sampling/beams.h"

#include "angles/gauss_rule.h"
#include "geometry/simplex.h"
#include "sampling/strips.h"

#include <cmath>

namespace turbid {
namespace {

/// Scales the shares, unless the sum is to be 0.
std::vector<Ray> with_sum(std::vector<Ray> rays, double sum) {
  double present = 0;
  for (const Ray &ray : rays)
    present += ray.share;
  for (Ray &ray : rays)
    ray.share *= sum > 0 ? sum / present : 1;
  return rays;
}

/// Adds the rays for a tile, which is given by its offsets from the center along two axes.
void light_tile(const Ray &center, const std::array<Point, 2> &axes, const Box &tile,
                const std::function<double(double)> &irradiance, std::vector<Ray> &rays) {
  const int dimension = axes[1] == Point{} ? 2 : 3;
  const int n_a = dimension == 2 ? 128 : 16;
  const int n_b = dimension == 2 ? 1 : 16;
  const double area = tile.measure() / (n_a * n_b);
  TileLight light;
  for (int row = 0; row < n_b; ++row)
    for (int column = 0; column < n_a; ++column) {
      const TileLight::Pair place{(column + 0.5) / n_a, (row + 0.5) / n_b};
      light.add(area * irradiance(length(tile.position({place[0], place[1]}))), place,
                {1. / (12 * n_a * n_a), 1. / (12 * n_b * n_b)});
    }
  light.add_rays(
      [&](const TileLight::Pair &place) {
        const Point offset = tile.position({place[0], place[1]});
        return along(along(center.origin, axes[0], offset[0]), axes[1], offset[1]);
      },
      center.direction, dimension, rays);
}

/// @param areas The integral of the irradiance, in 2D and in 3D.
Beam round_beam(const Point &position, const Point &unscaled_direction, double radius, double reach,
                const std::function<double(double)> &irradiance,
                const std::array<double, 2> &areas) {
  const auto cross_section = [=](const Grid &grid) { return areas[grid.dimension() - 2]; };
  const Point direction = normalized(unscaled_direction);
  const auto rays = [=](const RectilinearGrid &grid, bool will_spread) {
    if (radius <= 1e-6 * grid.smallest_width())
      return with_sum(pencil_rays(grid, position, direction, will_spread),
                      cross_section(grid.equal_cells()));
    const auto [u, v] = axes_across(direction, grid.dimension());
    const auto edges = will_spread ? whole_strip_edges : strip_edges;
    const std::vector<double> a = edges(grid, position, u, radius, reach);
    const std::vector<double> b = edges(grid, position, v, radius, reach);
    std::vector<Ray> tiles;
    for (std::size_t i = 1; i < a.size(); ++i)
      for (std::size_t j = 1; j < b.size(); ++j)
        light_tile({position, direction}, {u, v}, {{a[i - 1], b[j - 1]}, {a[i], b[j]}}, irradiance,
                   tiles);
    const auto spans_beam = [&](const std::vector<double> &limits) {
      return !limits.empty() && limits.front() <= -reach && limits.back() >= reach;
    };
    const bool is_whole = spans_beam(a) && (grid.dimension() == 2 || spans_beam(b));
    return is_whole ? with_sum(std::move(tiles), cross_section(grid.equal_cells())) : tiles;
  };
  Beam beam{BuiltInRays{rays, 2 * radius}, position};
  if (radius > 0)
    beam.cross_section = cross_section;
  return beam;
}

} // namespace

std::vector<Ray> BuiltInRays::operator()(const Grid &equal_cells) const {
  const RectilinearGrid grid(equal_cells);
  if (!fan)
    return make(grid, false);
  std::vector<Ray> rays;
  spread_rays(grid, make(grid, true), *fan, length(grid.size()), detail,
              [&](const Ray &ray) { rays.push_back(ray); });
  return rays;
}

BuiltInRays rays_of(const Beam &beam) {
  if (const auto *const built_in = beam.rays.target<BuiltInRays>())
    return *built_in;
  return {[rays = beam.rays](const RectilinearGrid &grid, bool) {
    Cell cells = grid.cells();
    for (int axis = 0; axis < grid.dimension(); ++axis)
      cells[axis] *= grid.lines()[axis].empty() ? 1 : 4;
    return rays(Grid(grid.dimension(), grid.size(), cells));
  }};
}

bool spreads(const Beam &beam) {
  return beam.numerical_aperture > 0 || rays_of(beam).fan;
}

std::vector<Ray> pencil_rays(const RectilinearGrid &grid, const Point &position,
                             const Point &direction, bool will_spread) {
  if (will_spread)
    return {{position, direction}};
  const auto [u, v] = axes_across(direction, grid.dimension());
  const double offset = 1e-8 * grid.smallest_width();
  std::vector<Ray> rays(1 << (grid.dimension() - 1));
  for (std::size_t corner = 0; corner < rays.size(); ++corner)
    rays[corner] = {
        along(along(position, u, corner & 1 ? offset : -offset), v, corner & 2 ? offset : -offset),
        direction};
  return rays;
}

Beam disc_beam(const Point &position, const Point &direction, double radius) {
  return round_beam(position, direction, radius, radius,
                    [radius](double r) { return r <= radius ? 1 : 0; },
                    {2 * radius, pi * radius * radius});
}

Beam gaussian_beam(const Point &position, const Point &direction, double radius) {
  const double reach = 2.7 * radius; // Less than a millionth of the power lies beyond.
  return round_beam(position, direction, radius, reach,
                    [radius, reach](double r) {
                      return r <= reach ? std::exp(-2 * r * r / (radius * radius)) : 0;
                    },
                    {std::sqrt(pi / 2) * radius, pi / 2 * radius * radius});
}

Beam plane_beam(Side side, const std::optional<Point> &direction) {
  const Point inward = along({}, side_normal(side), -1);
  const Point heading = normalized(direction.value_or(inward));
  const auto cross_section = [=](const Grid &grid) {
    const Point &size = grid.size();
    return std::abs(heading[side.axis]) * size[0] * size[1] * size[2] / size[side.axis];
  };
  const auto cover_side = [=](const RectilinearGrid &grid, bool will_spread) {
    // Two Gauss points are exact for rays that stay in one row of cells.
    const GaussRule rule(will_spread ? 4 : heading == inward ? 2 : 6);
    std::vector<Ray> rays(1, {{}, heading});
    rays[0].origin[side.axis] = side.upper ? grid.size()[side.axis] : 0;
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      if (axis == side.axis)
        continue;
      std::vector<Ray> spread;
      for (const Ray &ray : rays)
        for (int i = 0; i < grid.cells()[axis]; ++i)
          for (std::size_t q = 0; q < rule.points.size(); ++q) {
            spread.push_back(
                {ray.origin, heading, ray.share * rule.weights[q] * grid.width(axis, i)});
            spread.back().origin[axis] = grid.node(axis, i) + rule.points[q] * grid.width(axis, i);
          }
      rays = std::move(spread);
    }
    return with_sum(std::move(rays), cross_section(grid.equal_cells()));
  };
  return {BuiltInRays{cover_side, std::numeric_limits<double>::infinity()}, {}, cross_section};
}

} // namespace turbid
