#pragma once

#include "volumes/lazy_field.h"

#include <algorithm>
#include <cstdint>
#include <optional>

namespace turbid {

/// The zone of each voxel. Beyond the grid, the nearest voxel goes on.
struct VoxelZones {
  int at(const Cell &voxel) const {
    const auto within = [&](int axis) {
      return std::clamp(voxel[axis], 0, grid.cells()[axis] - 1);
    };
    return zones.in({within(0), within(1), within(2)});
  }

  Grid grid;
  LazyField<std::uint16_t> zones;
};

/// The smooth surface that the steps about one face between two zones stand for. All lengths are in
/// voxels.
///
/// Seen along the face's axis, the steps are a height over the columns of voxels. A quadratic is
/// fitted to the columns that are reached by steps of one voxel. A higher step is a sharp edge, or
/// a slope that another axis sees better, and ends the fit.
struct HeightFit {
  /// For the face above a voxel. Unset if a zone is only one voxel thick there.
  static std::optional<HeightFit> of(const VoxelZones &zones, const Cell &below, int axis);

  /// The distance of a position above the surface.
  double height_of(const Point &position) const;

  /// Up the axis.
  Point normal() const;

  int axis = 0;
  Point center{}; ///< of the face
  /// Of 1, u, v, u^2, u v and v^2, where u and v run along the next two axes.
  std::array<double, 6> coefficients{};
  double trust = 0;     ///< up to 1, if all columns took part
  bool is_flat = false; ///< Then the face is the surface.
};

} // namespace turbid
