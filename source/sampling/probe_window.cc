#include "sampling/probe_window.h"

#include "geometry/bisection.h"
#include "geometry/shapes.h"

namespace turbid {
namespace {

Box window_about(const Body &body, const Point &position) {
  const RectilinearGrid &grid = body.grid;
  const Partition &partition = body.partition;
  Point half{};
  for (int axis = 0; axis < grid.dimension(); ++axis)
    half[axis] = std::min({grid.widths(grid.locate(position))[axis] / 2, position[axis],
                           grid.size()[axis] - position[axis]});

  const auto is_alike = [&, region = partition.region_at(position)](const Point &other) {
    return partition.zone_at(other) != outside_zone && partition.region_at(other) == region;
  };
  const Box whole = Box{along(position, half, -1), along(position, half, 1)}.interior();
  double share = 1;
  for (int corner = 0; corner < 1 << grid.dimension(); ++corner)
    if (const Point end = whole.position(corner_fractions(corner)); !is_alike(end))
      share = std::min(share, Bracket(is_alike, position, end).before);
  return {along(position, half, -share), along(position, half, share)};
}

} // namespace

std::vector<WeightedSite> point_sites(const Body &body, const Point &position) {
  const std::vector<Site> sites = body.sites_at(position);
  std::vector<WeightedSite> weighted;
  weighted.reserve(sites.size());
  for (const Site &site : sites)
    weighted.push_back({site, 1 / double(sites.size())});
  return weighted;
}

std::vector<WeightedSite> window_sites(const Body &body, const Point &position) {
  if (body.partition.zone_at(position) == outside_zone)
    return point_sites(body, position);
  const Box window = window_about(body, position);
  if (length(window.widths()) < 1e-3 * body.grid.smallest_width())
    return point_sites(body, position);

  std::vector<WeightedSite> sites;
  double total = 0;
  body.grid.for_each_overlap(window, [&](const Cell & /*cell*/, const Box &overlap) {
    for (const WeightedSite &site : point_sites(body, overlap.center())) {
      sites.push_back({site, site.weight * overlap.measure()});
      total += sites.back().weight;
    }
  });
  for (WeightedSite &site : sites)
    site.weight /= total;
  return sites;
}

} // namespace turbid
