#include "sampling/point_rays.h"

#include "base/interruption.h"
#include "sampling/ray_walk.h"

#include <algorithm>

namespace turbid {
namespace {

/// The integral of 1/r^(d - 1) over a cell that is well away from the point, by Gauss points.
double spread_over_cell(const RectilinearGrid &grid, const Cell &cell, const Point &point) {
  const int n_nodes = 1 << grid.dimension();
  double sum = 0;
  for (int node = 0; node < n_nodes; ++node) {
    Point offset = along(grid.center(cell), point, -1);
    for (int axis = 0; axis < grid.dimension(); ++axis)
      offset[axis] += (node >> axis & 1 ? 1 : -1) * grid.width(axis, cell[axis]) / std::sqrt(12.);
    sum += 1 / (grid.dimension() == 2 ? length(offset) : dot(offset, offset));
  }
  return sum * grid.volume(cell) / n_nodes;
}

/// A detector, or a probe's cell, as the point sees it.
struct Target {
  Point direction;
  double least_cosine; ///< of the lattice's rays that may touch it
  int n_parts;         ///< into which each of those is split, along each edge
};

std::vector<Target> targets_of(const Body &body, const Point &point, int n, double reach) {
  constexpr double rays_per_radius = 16;
  const double step = pi / 2 / n;
  const double most_parts = PointRays::most_along_edge(body.grid.dimension()) / n;
  std::vector<Target> targets;
  const auto add = [&](const Point &center, double radius) {
    if (const double way = distance(center, point); way > radius && way < reach)
      targets.push_back(
          {along({}, along(center, point, -1), 1 / way), std::cos(std::asin(radius / way) + step),
           int(std::min(most_parts, std::ceil(rays_per_radius * step * way / radius)))});
  };
  for (const Detector &detector : body.problem.detectors)
    if (!detector.patch.side)
      add(detector.patch.position, detector.patch.radius);
  for (const Point &probe : body.problem.probes)
    add(probe, length(body.grid.box(body.grid.locate(probe)).widths()));
  return targets;
}

/// Not normalized. The slopes are along the side of the square or cube.
Point through_side(int side, double u, double v, int dimension) {
  Point direction{};
  direction[dimension == 3 ? (side / 2 + 2) % 3 : 2] = v;
  direction[(side / 2 + 1) % dimension] = u;
  direction[side / 2] = side % 2 == 0 ? -1 : 1;
  return direction;
}

CellRange cells_around(const RectilinearGrid &grid, const Point &point, double reach) {
  return {grid.locate(along(point, {1, 1, 1}, -reach)),
          grid.locate(along(point, {1, 1, 1}, reach))};
}

} // namespace

PointRays::PointRays(const Body &body, const Point &position, int n, double reach)
    : grid_(body.grid), position_(position),
      within_reach_(
          cells_around(grid_, position, std::min(2 * reach, n * grid_.largest_width() / 2))),
      stretches_(within_reach_.size()) {
  aim(body, n, reach);
  measure_stretches(n);
  double total = 0;
  for (const RayStart &start : starts_)
    total += start.share;
  for (RayStart &start : starts_)
    start.share /= total;
}

/// Leaves each ray's solid angle as its share.
void PointRays::aim(const Body &body, int n, double reach) {
  const int dimension = grid_.dimension();
  const std::vector<Site> sites = body.sites_at(position_);
  const bool is_near_a_wall = body.is_near_a_wall(grid_.locate(position_));
  const double step = pi / 2 / n;
  const auto slope = [step](double place) { return std::tan(place * step - pi / 4); };
  const auto add = [&](int side, double u, double v, double angle) {
    const Point through = through_side(side, u, v, dimension);
    const double norm = length(through);
    const Point direction = along({}, through, 1 / norm);
    const Point ahead = along(position_, direction, 1e-3 * grid_.smallest_width());
    Site start{grid_.locate(ahead), 0, position_};
    start.zone = is_near_a_wall ? body.partition.zone_at(ahead) : body.zone_of(start.cell);
    if (sites.size() == 1 && !is_near_a_wall)
      start = sites.front();
    start.position = position_;
    if (start.zone == outside_zone || !body.site_for(start) ||
        RayWalk{start.cell, position_, direction}.next(grid_).length == 0)
      return;
    const double solid_angle =
        std::pow(angle / norm, dimension) / angle * (1 + u * u) * (1 + v * v);
    starts_.push_back({start, direction, solid_angle, false});
  };

  const std::vector<Target> targets = targets_of(body, position_, n, reach);
  const bool is_flat = dimension == 2;
  for_each_between({}, {is_flat ? 0 : n - 1, n - 1, 2 * dimension - 1}, [&](const Cell &place) {
    const auto [j, i, side] = place;
    const Point middle =
        through_side(side, slope(i + 0.5), is_flat ? 0 : slope(j + 0.5), dimension);
    int n_parts = 1;
    for (const Target &target : targets)
      if (dot(middle, target.direction) > target.least_cosine * length(middle))
        n_parts = std::max(n_parts, target.n_parts);
    for (int a = 0; a < n_parts; ++a)
      for (int b = 0; b < (is_flat ? 1 : n_parts); ++b)
        add(side, slope(i + (a + 0.5) / n_parts), is_flat ? 0 : slope(j + (b + 0.5) / n_parts),
            step / n_parts);
  });
}

void PointRays::measure_stretches(int n) {
  for (const RayStart &start : starts_) {
    stop_if_asked();
    for (RayWalk walk{start.cell, start.position, start.direction}; within_reach_.has(walk.cell);) {
      const RayWalk::Passage passage = walk.next(grid_);
      stretches_[within_reach_.index(walk.cell)] += start.share * passage.length;
      walk.move(grid_, passage);
      walk.cell = neighbour(walk.cell, passage.side);
    }
  }

  for_each_between(within_reach_.low, within_reach_.high, [&](const Cell &cell) {
    const double diagonal = distance(grid_.position(cell, {}), grid_.position(cell, {1, 1, 1}));
    // Near the point there are rays in plenty, and the Gauss points would not do.
    const bool is_far = distance(grid_.center(cell), position_) > 1.5 * diagonal;
    // Among cells that rays may miss, stretching would be biased.
    const auto [x, y, z] = along(grid_.center(cell), position_, -1);
    const Point widths = grid_.widths(cell);
    const bool is_met =
        std::max({std::abs(x), std::abs(y), std::abs(z)}) <
        (n + 1) * *std::min_element(widths.begin(), widths.begin() + grid_.dimension()) / 2;
    double &stretch = stretches_[within_reach_.index(cell)];
    stretch = is_far && is_met && stretch > 0
                  ? std::min(2., spread_over_cell(grid_, cell, position_) / stretch)
                  : 1;
  });
}

double PointRays::stretch(const Cell &cell) const {
  return within_reach_.has(cell) ? stretches_[within_reach_.index(cell)] : 1;
}

} // namespace turbid
