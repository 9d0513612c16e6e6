#include "sampling/beams.h"

#include "angles/gauss_rule.h"
#include "geometry/normal.h"

#include <algorithm>
#include <cmath>

namespace turbid {
namespace {

/// What Beam::rays is in a built-in beam.
struct RaysOnAnyGrid {
  std::vector<Ray> operator()(const Grid &grid) const { return make(RectilinearGrid(grid)); }

  std::function<std::vector<Ray>(const RectilinearGrid &)> make;
};

/// Two unit vectors across a direction; in 2D the second is 0. Along an axis, they are axes.
std::array<Point, 2> axes_across(const Point &direction, int dimension) {
  if (dimension == 2)
    return {Point{-direction[1], direction[0], 0}, Point{}};
  Point u{};
  u[std::min_element(direction.begin(), direction.end(),
                     [](double a, double b) { return std::abs(a) < std::abs(b); }) -
    direction.begin()] = 1;
  u = normalized(along(u, direction, -dot(u, direction)));
  const Point &d = direction;
  return {u,
          Point{d[1] * u[2] - d[2] * u[1], d[2] * u[0] - d[0] * u[2], d[0] * u[1] - d[1] * u[0]}};
}

/// Scales the shares, unless the sum is to be 0.
std::vector<Ray> with_sum(std::vector<Ray> rays, double sum) {
  double present = 0;
  for (const Ray &ray : rays)
    present += ray.share;
  for (Ray &ray : rays)
    ray.share *= sum > 0 ? sum / present : 1;
  return rays;
}

/// A pencil along a face or an edge must light the cells on all sides alike.
std::vector<Ray> pencil_rays(const RectilinearGrid &grid, const Point &position,
                             const Point &direction) {
  const auto [u, v] = axes_across(direction, grid.dimension());
  const double offset = 1e-8 * grid.smallest_width();
  std::vector<Ray> rays(1 << (grid.dimension() - 1));
  for (std::size_t corner = 0; corner < rays.size(); ++corner)
    rays[corner] = {
        along(along(position, u, corner & 1 ? offset : -offset), v, corner & 2 ? offset : -offset),
        direction};
  return rays;
}

double strips_per_cell(int dimension, double width, double radius) {
  return std::max(4.0, std::ceil((dimension == 2 ? 48 : 12) * width / radius));
}

/// The width of cells that a slanted beam must fill evenly. Its rays must stay countable.
double width_to_fill(const RectilinearGrid &grid, int axis, double reach) {
  double narrowest = grid.width(axis, 0);
  if (grid.lines()[axis].empty())
    return narrowest;
  for (int i = 1; i < grid.cells()[axis]; ++i)
    narrowest = std::min(narrowest, grid.width(axis, i));
  return grid.dimension() == 2 ? std::max(narrowest / 4, reach / 1000)
                               : std::max(narrowest, reach / 24);
}

/// As strip_edges, across an axis with unequal cells.
std::vector<double> edges_within_cells(const RectilinearGrid &grid, int axis, double sign,
                                       double middle, double radius, double reach) {
  std::vector<double> edges;
  for (int i = 0; i < grid.cells()[axis]; ++i) {
    const double n = strips_per_cell(grid.dimension(), grid.width(axis, i), radius);
    const double width = grid.width(axis, i) / n;
    const double low = grid.node(axis, i) - middle;
    const double first = std::max(0., std::floor((-reach - low) / width));
    const double last = std::min(n, std::ceil((reach - low) / width));
    for (long k = edges.empty() ? 0 : 1; first < last && double(k) <= last - first; ++k)
      edges.push_back(sign * (low + (first + double(k)) * width));
  }
  std::sort(edges.begin(), edges.end());
  return edges;
}

/// The edges of strips across a beam, as offsets from its center. If the beam runs along an axis
/// they include the grid lines, so that every cell gets its true share.
std::vector<double> strip_edges(const RectilinearGrid &grid, const Point &center,
                                const Point &across, double radius, double reach) {
  if (length(across) == 0)
    return {-0.5, 0.5};
  double spacing = 0;
  double low = 0;
  double high = 0;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (!grid.lines()[axis].empty() && std::abs(across[axis]) == 1)
      return edges_within_cells(grid, axis, across[axis], center[axis], radius, reach);
    spacing += across[axis] * across[axis] * width_to_fill(grid, axis, reach);
    (across[axis] < 0 ? low : high) += across[axis] * grid.size()[axis];
  }
  const double width = spacing / strips_per_cell(grid.dimension(), spacing, radius);
  const double middle = dot(center, across);
  const double first = std::floor(std::max(low, middle - reach) / width);
  const double last = std::ceil(std::min(high, middle + reach) / width);
  std::vector<double> edges(std::size_t(std::max(0.0, last - first + 1)));
  for (std::size_t i = 0; i < edges.size(); ++i)
    edges[i] = (first + double(i)) * width - middle;
  return edges;
}

/// One ray for each tile of the beam's cross-section, through the centroid of the tile's power.
/// @param areas The integral of the irradiance, in 2D and in 3D.
Beam round_beam(const Point &position, const Point &unscaled_direction, double radius, double reach,
                const std::function<double(double)> &irradiance,
                const std::array<double, 2> &areas) {
  const auto cross_section = [=](const Grid &grid) { return areas[grid.dimension() - 2]; };
  const Point direction = normalized(unscaled_direction);
  const auto rays = [=](const RectilinearGrid &grid) {
    if (radius <= 1e-6 * grid.smallest_width())
      return with_sum(pencil_rays(grid, position, direction), cross_section(grid.equal_cells()));
    const auto [u, v] = axes_across(direction, grid.dimension());
    const std::vector<double> a = strip_edges(grid, position, u, radius, reach);
    const std::vector<double> b = strip_edges(grid, position, v, radius, reach);
    const int n_a = grid.dimension() == 2 ? 64 : 8;
    const int n_b = grid.dimension() == 2 ? 1 : 8;
    std::vector<Ray> tiles;
    for (std::size_t i = 1; i < a.size(); ++i)
      for (std::size_t j = 1; j < b.size(); ++j) {
        double power = 0;
        Point moment{};
        for (int sample = 0; sample < n_a * n_b; ++sample) {
          const int row = sample / n_a;
          const double s = a[i - 1] + (a[i] - a[i - 1]) * (sample % n_a + 0.5) / n_a;
          const double t = b[j - 1] + (b[j] - b[j - 1]) * (row + 0.5) / n_b;
          const double value = irradiance(std::sqrt(s * s + t * t));
          power += value;
          moment = along(along(moment, u, value * s), v, value * t);
        }
        if (power > 0)
          tiles.push_back({along(position, moment, 1 / power), direction,
                           power * (a[i] - a[i - 1]) * (b[j] - b[j - 1]) / (n_a * n_b)});
      }
    const auto spans_beam = [&](const std::vector<double> &edges) {
      return !edges.empty() && edges.front() <= -reach && edges.back() >= reach;
    };
    const bool is_whole = spans_beam(a) && (grid.dimension() == 2 || spans_beam(b));
    return is_whole ? with_sum(std::move(tiles), cross_section(grid.equal_cells())) : tiles;
  };
  Beam beam{RaysOnAnyGrid{rays}, position};
  if (radius > 0)
    beam.cross_section = cross_section;
  return beam;
}

} // namespace

std::vector<Ray> rays_on(const RectilinearGrid &grid, const Beam &beam) {
  if (const auto *const built_in = beam.rays.target<RaysOnAnyGrid>())
    return built_in->make(grid);
  Cell cells = grid.cells();
  for (int axis = 0; axis < grid.dimension(); ++axis)
    cells[axis] *= grid.lines()[axis].empty() ? 1 : 4;
  return beam.rays(Grid(grid.dimension(), grid.size(), cells));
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
  Point inward{};
  inward[side.axis] = -side.sign();
  const Point heading = normalized(direction.value_or(inward));
  const auto cross_section = [=](const Grid &grid) {
    const Point &size = grid.size();
    return std::abs(heading[side.axis]) * size[0] * size[1] * size[2] / size[side.axis];
  };
  const auto cover_side = [=](const RectilinearGrid &grid) {
    // Two Gauss points are exact for rays that stay in one row of cells.
    const GaussRule rule(heading == inward ? 2 : 6);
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
  return {RaysOnAnyGrid{cover_side}, {}, cross_section};
}

} // namespace turbid
