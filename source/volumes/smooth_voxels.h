#pragma once

#include "volumes/height_fit.h"

namespace turbid {

/// Takes the steps out of the boundaries between zones of voxels.
///
/// A voxel on a slope gives part of itself to a neighbour. The boundary is where a distance,
/// blended from the HeightFits nearby and interpolated between the voxel's corners, is 0. Each
/// voxel keeps its center; flat faces, sharp edges and whatever is one voxel thin stay as they are.
class SmoothVoxels {
public:
  SmoothVoxels(const Grid &grid, const std::function<int(const Cell &)> &zone_of);
  SmoothVoxels(const SmoothVoxels &) = delete;

  /// The voxel that a position belongs to.
  Cell voxel_at(const Point &position) const { return place_of(position).voxel; }

  int zone_at(const Point &position) const { return zones_.zones.in(voxel_at(position)); }

  /// Positive in the zone, and else negative. Near its boundary it is about the distance, in
  /// voxels.
  double depth_in(int zone, const Point &position) const;

  /// False only if the box lies in one zone.
  bool may_cut(const Point &low, const Point &high) const;

private:
  struct Place {
    Cell voxel;
    double clearance; ///< from the rounded part of the boundary
  };

  struct Rounding {
    Cell heir;                    ///< the neighbour that gets a part
    std::array<double, 8> depths; ///< at the corners; positive in the voxel's own zone
    double lift;                  ///< of the depth at the center
  };

  /// The fit of one of a voxel's faces, and the voxel beyond that.
  struct Slope {
    const HeightFit *fit = nullptr;
    Cell beyond{};
    Point outward{};
  };

  struct RoundedRow {
    std::vector<int> numbers; ///< by voxel; -1 if it is whole. Empty if all are.
    std::vector<Rounding> roundings;
  };

  /// By 3 x + axis, rising.
  using Fits = std::vector<std::pair<int, HeightFit>>;

  Place place_of(const Point &position) const;

  /// Rows run along x.
  int row_of(const Cell &voxel) const { return voxel[2] * grid_.cells()[1] + voxel[1]; }
  Fits fit_row(int row) const;
  RoundedRow round_row(int row) const;
  const HeightFit *fit_above(const Cell &voxel, int axis) const;
  Slope best_slope(const Cell &voxel) const;
  Slope slope_at_corner(const Cell &voxel) const;
  bool is_near_a_face(const Cell &voxel) const;
  std::optional<Rounding> round(const Cell &voxel, const Slope &slope) const;
  const Rounding *rounding_of(const Cell &voxel) const;

  const VoxelZones zones_;
  const Grid &grid_;
  const LazyLayers<Fits> fits_;
  const LazyLayers<RoundedRow> rounded_;
};

} // namespace turbid
