#include "sampling/probe_sites.h"

#include "geometry/bisection.h"
#include "geometry/shapes.h"
#include "sampling/cell_optics.h"

namespace turbid {
namespace {

/// Where the light has a kink or a jump. A region with its neighbour's coefficients has none.
bool is_interface(const Body &body, const Point &before, const Point &after) {
  return body.partition.zone_at(before) != body.partition.zone_at(after) ||
         differ(body.problem.medium.at(before), body.problem.medium.at(after), 2e-3);
}

/// The share of the way from one position to another that lies before the first interface.
double share_before_interface(const Body &body, const Point &start, const Point &end) {
  const auto place_of = [&](const Point &position) {
    return std::pair(body.partition.zone_at(position), body.partition.region_at(position));
  };
  for (double done = 0;;) {
    const Point from = between(start, end, done);
    const auto is_alike = [&, own = place_of(from)](const Point &x) { return place_of(x) == own; };
    if (done == 1 || is_alike(end))
      return 1;
    const Bracket change(is_alike, from, end);
    if (is_interface(body, between(from, end, change.before), between(from, end, change.after)))
      return done + (1 - done) * change.before;
    done = std::min(1., done + (1 - done) * change.after + 1e-6);
  }
}

Box box_about(const Body &body, const Point &position) {
  const RectilinearGrid &grid = body.grid;
  Point half{};
  for (int axis = 0; axis < grid.dimension(); ++axis)
    half[axis] = std::min({grid.widths(grid.locate(position))[axis] / 2, position[axis],
                           grid.size()[axis] - position[axis]});

  const Box whole = Box{along(position, half, -1), along(position, half, 1)}.interior();
  double share = 1;
  for (int corner = 0; corner < 1 << grid.dimension(); ++corner)
    share = std::min(
        share, share_before_interface(body, position, whole.position(corner_fractions(corner))));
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

std::vector<WeightedSite> averaging_sites(const Body &body, const Point &position) {
  if (body.partition.zone_at(position) == outside_zone)
    return point_sites(body, position);
  const Box box = box_about(body, position);
  if (length(box.widths()) < 1e-3 * body.grid.smallest_width())
    return point_sites(body, position);

  std::vector<WeightedSite> sites;
  double total = 0;
  body.grid.for_each_overlap(box, [&](const Cell & /*cell*/, const Box &overlap) {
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
