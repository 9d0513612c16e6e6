#include "volumes/smooth_voxels.h"

#include "geometry/shapes.h"
#include "problem/position.h"

namespace turbid {
namespace {

/// In voxels. A corner's depth is blended from the faces within this reach.
constexpr double blending_reach = 1.9;

/// Faces whose normals agree less than this lie beyond an edge, or on the far side of a thin part.
constexpr double least_agreement = 0.6;

/// The depth that a voxel's center has at least.
constexpr double least_depth = 0.02;

template <typename Visit>
void for_each_voxel(const Grid &grid, const Cell &low, const Cell &high, const Visit &visit) {
  const auto end = [&](int axis) { return std::min(high[axis] + 1, grid.cells()[axis]); };
  for (int z = std::max(low[2], 0); z < end(2); ++z)
    for (int y = std::max(low[1], 0); y < end(1); ++y)
      for (int x = std::max(low[0], 0); x < end(0); ++x)
        visit(Cell{x, y, z});
}

template <typename Visit>
void for_each_voxel(const Grid &grid, int layer, const Visit &visit) {
  for_each_voxel(grid, grid.cell(layer * grid.cells_per_layer()),
                 grid.cell((layer + 1) * grid.cells_per_layer() - 1), visit);
}

} // namespace

SmoothVoxels::SmoothVoxels(const Grid &grid, const std::function<int(const Cell &)> &zone_of)
    : zones_{grid,
             {grid,
              [grid, zone_of](int layer) {
                std::vector<std::uint16_t> zones;
                for_each_voxel(grid, layer,
                               [&](const Cell &voxel) { zones.push_back(zone_of(voxel)); });
                return zones;
              }}},
      grid_(zones_.grid), fits_(grid.n_layers(), [this](int layer) { return fit_layer(layer); }),
      rounded_(grid.n_layers(), [this](int layer) { return round_layer(layer); }) {}

SmoothVoxels::Fits SmoothVoxels::fit_layer(int layer) const {
  Fits fits;
  for_each_voxel(grid_, layer, [&](const Cell &voxel) {
    for (int axis = 0; axis < grid_.dimension(); ++axis)
      if (zones_.at(voxel) != zones_.at(neighbour(voxel, {axis, true})))
        if (const std::optional<HeightFit> fit = HeightFit::of(zones_, voxel, axis))
          fits.emplace(3 * grid_.index(voxel) + axis, *fit);
  });
  return fits;
}

const HeightFit *SmoothVoxels::fit_above(const Cell &voxel, int axis) const {
  if (zones_.at(voxel) == zones_.at(neighbour(voxel, {axis, true})))
    return nullptr;
  const Fits &fits = fits_[voxel[grid_.layer_axis()]];
  const auto found = fits.find(3 * grid_.index(voxel) + axis);
  return found == fits.end() ? nullptr : &found->second;
}

SmoothVoxels::Slope SmoothVoxels::best_slope(const Cell &voxel) const {
  Slope best;
  for (const Side side : sides_of(grid_.dimension())) {
    const Cell next = neighbour(voxel, side);
    const HeightFit *const fit = fit_above(side.upper ? voxel : next, side.axis);
    if (fit != nullptr && !fit->is_flat && (best.fit == nullptr || fit->trust > best.fit->trust))
      best = {fit, next, along({}, fit->normal(), side.sign())};
  }
  return best;
}

/// A surface that slants along all three axes can also clip a voxel that has no face on it.
SmoothVoxels::Slope SmoothVoxels::slope_at_corner(const Cell &voxel) const {
  Slope best;
  for (int axis = 0; axis < 3; ++axis) {
    Slope along_axis;
    for (const Side side : {Side{axis, false}, Side{axis, true}})
      if (const Cell next = neighbour(voxel, side); grid_.has(next)) {
        if (zones_.at(next) != zones_.at(voxel))
          return {};
        if (const Slope slope = best_slope(next);
            slope.fit != nullptr && slope.outward[axis] * side.sign() > 0)
          along_axis = slope;
      }
    if (along_axis.fit == nullptr)
      return {};
    best = best.fit == nullptr || along_axis.fit->trust > best.fit->trust ? along_axis : best;
  }
  return best;
}

std::optional<SmoothVoxels::Rounding> SmoothVoxels::round(const Cell &voxel,
                                                          const Slope &slope) const {
  const int n_corners = 1 << grid_.dimension();
  const Point low{double(voxel[0]), double(voxel[1]), grid_.dimension() == 3 ? voxel[2] : 0.5};
  const int own = zones_.at(voxel);
  const int other = zones_.at(slope.beyond);
  Rounding rounding{slope.beyond, {}, 0};
  std::array<double, 8> weights{};
  const auto blend = [&](const HeightFit &fit, double sign) {
    if (sign * dot(fit.normal(), slope.outward) < least_agreement)
      return;
    for (int corner = 0; corner < n_corners; ++corner) {
      const Point position = along(low, corner_fractions(corner), 1);
      const Point offset = along(position, fit.center, -1);
      const double closeness = 1 - dot(offset, offset) / (blending_reach * blending_reach);
      if (closeness <= 0)
        continue;
      weights[corner] += fit.trust * closeness * closeness;
      rounding.depths[corner] -= fit.trust * closeness * closeness * sign * fit.height_of(position);
    }
  };
  for_each_voxel(grid_, {voxel[0] - 2, voxel[1] - 2, voxel[2] - 2},
                 {voxel[0] + 2, voxel[1] + 2, voxel[2] + 2}, [&](const Cell &near) {
                   const int below = zones_.at(near);
                   for (int axis = 0; axis < grid_.dimension() && (below == own || below == other);
                        ++axis)
                     if (zones_.at(neighbour(near, {axis, true})) == own + other - below)
                       if (const HeightFit *const fit = fit_above(near, axis))
                         blend(*fit, below == own ? 1 : -1);
                 });

  double mean = 0;
  for (int corner = 0; corner < n_corners; ++corner) {
    double &depth = rounding.depths[corner];
    depth = weights[corner] > 0 ? depth / weights[corner] : blending_reach;
    mean += depth / n_corners;
  }
  rounding.lift = std::max(0., least_depth - mean);
  if (*std::min_element(rounding.depths.begin(), rounding.depths.end()) > -1e-6)
    return {};
  return rounding;
}

SmoothVoxels::RoundedLayer SmoothVoxels::round_layer(int layer) const {
  RoundedLayer result;
  for_each_voxel(grid_, layer, [&](const Cell &voxel) {
    Slope slope = best_slope(voxel);
    if (slope.fit == nullptr && grid_.dimension() == 3)
      slope = slope_at_corner(voxel);
    const std::optional<Rounding> rounding =
        slope.fit != nullptr ? round(voxel, slope) : std::nullopt;
    result.numbers.push_back(rounding ? int(result.roundings.size()) : -1);
    if (rounding)
      result.roundings.push_back(*rounding);
  });
  return result;
}

const SmoothVoxels::Rounding *SmoothVoxels::rounding_of(Cell voxel) const {
  const RoundedLayer &layer = rounded_[std::exchange(voxel[grid_.layer_axis()], 0)];
  const int number = layer.numbers[grid_.index(voxel)];
  return number < 0 ? nullptr : &layer.roundings[number];
}

Cell SmoothVoxels::voxel_at(const Point &position) const {
  const Cell voxel = grid_.locate(position);
  const Rounding *const rounding = rounding_of(voxel);
  if (rounding == nullptr)
    return voxel;
  std::array<double, 8> depths = rounding->depths;
  double lift = rounding->lift;
  for (int axis = grid_.dimension() - 1; axis >= 0; --axis) {
    const double fraction = position[axis] / grid_.spacing(axis) - voxel[axis];
    for (int i = 0; i < 1 << axis; ++i)
      depths[i] += fraction * (depths[i + (1 << axis)] - depths[i]);
    lift *= std::max(0., 1 - std::abs(2 * fraction - 1));
  }
  return depths[0] + lift >= 0 ? voxel : rounding->heir;
}

bool SmoothVoxels::may_cut(const Point &low, const Point &high) const {
  const Cell first = grid_.locate(low);
  bool cuts = false;
  for_each_voxel(grid_, first, grid_.locate(high), [&](const Cell &voxel) {
    cuts = cuts || rounding_of(voxel) != nullptr || zones_.at(voxel) != zones_.at(first);
  });
  return cuts;
}

} // namespace turbid
