#pragma once

#include "volumes/volume_file.h"

#include <algorithm>
#include <array>

namespace turbid {

/// How the voxels of a volume become the cells of a grid.
class Sampling {
public:
  /// In 2D the crop must be one voxel thick along some axis; the other two become x and y.
  /// @param coarsening The voxels per cell, along the grid's axes. The last cell along an axis may
  /// reach beyond the crop.
  Sampling(const VolumeFile &volume, int dimension, const VoxelBox &crop, const Cell &coarsening);

  const Grid &grid() const { return grid_; }
  const Orientation &orientation() const { return orientation_; }
  const VoxelBox &crop() const { return crop_; }

  /// The volume's axis that becomes this axis of the grid.
  int volume_axis(int axis) const { return axes_[axis]; }

  std::size_t voxels_per_cell() const { return std::size_t(step_[0]) * step_[1] * step_[2]; }

  /// Whether no cell reaches beyond the crop.
  bool is_exact() const;

  /// The voxels of one layer of cells.
  VoxelBox layer_box(int layer) const;

  /// Calls visit(voxels) for each cell of a layer in turn, with the indices into the values of
  /// layer_box() that lie in the cell.
  template <typename Visit>
  void for_each_cell(const VoxelBox &box, const Visit &visit) const {
    std::vector<std::size_t> voxels;
    const Cell extent{box.extent(0), box.extent(1), box.extent(2)};
    for (int z0 = 0; z0 < extent[2]; z0 += step_[2])
      for (int y0 = 0; y0 < extent[1]; y0 += step_[1])
        for (int x0 = 0; x0 < extent[0]; x0 += step_[0]) {
          voxels.clear();
          for (int z = z0; z < std::min(z0 + step_[2], extent[2]); ++z)
            for (int y = y0; y < std::min(y0 + step_[1], extent[1]); ++y)
              for (int x = x0; x < std::min(x0 + step_[0], extent[0]); ++x)
                voxels.push_back((std::size_t(z) * extent[1] + y) * extent[0] + x);
          visit(voxels);
        }
  }

private:
  VoxelBox crop_;
  std::array<int, 3> axes_{0, 1, 2}; ///< the volume's axis for each of the grid's
  Cell step_{1, 1, 1};               ///< along the volume's axes
  Grid grid_;
  Orientation orientation_;
};

} // namespace turbid
