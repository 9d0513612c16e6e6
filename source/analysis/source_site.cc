#include "analysis/source_site.h"

#include "sampling/rays.h"

#include <algorithm>

namespace turbid {
namespace {

SourceSite beam_site(const Problem &problem, const Beam &beam) {
  const Grid &grid = problem.grid;
  SourceSite site;
  Point low = grid.size();
  Point high{};
  for (const RayStart &ray : enter_tissue(problem, beam).starts) {
    site.center = along(site.center, ray.position, ray.share);
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], ray.position[axis]);
      high[axis] = std::max(high[axis], ray.position[axis]);
    }
  }
  for (int axis = 0; axis < grid.dimension(); ++axis)
    site.spans_domain[axis] = high[axis] > low[axis] && low[axis] < grid.spacing(axis) &&
                              high[axis] > grid.size()[axis] - grid.spacing(axis);
  return site;
}

SourceSite patch_site(const Grid &grid, const Patch &patch) {
  if (!patch.side)
    return {patch.position, {}};
  SourceSite site;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    site.center[axis] = grid.size()[axis] / 2;
    site.spans_domain[axis] = axis != patch.side->axis;
  }
  site.center[patch.side->axis] = patch.side->upper ? grid.size()[patch.side->axis] : 0;
  return site;
}

} // namespace

double SourceSite::distance_to(Point position) const {
  for (int axis = 0; axis < 3; ++axis)
    if (spans_domain[axis])
      position[axis] = center[axis];
  return distance(position, center);
}

std::optional<SourceSite> source_site(const Problem &problem, const Source &source) {
  if (const auto *beam = std::get_if<Beam>(&source.light))
    return beam_site(problem, *beam);
  if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light))
    return patch_site(problem.grid, diffuse->patch);
  if (const auto *point = std::get_if<PointLight>(&source.light))
    return SourceSite{point->position, {}};
  return {};
}

} // namespace turbid
