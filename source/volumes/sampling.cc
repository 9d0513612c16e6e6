#include "volumes/sampling.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {

Sampling::Sampling(const VolumeFile &volume, int dimension, const VoxelBox &crop,
                   const Cell &coarsening)
    : crop_(crop), orientation_(volume.orientation) {
  if (dimension == 2 && crop.extent(2) > 1)
    axes_ = crop.extent(1) == 1 ? std::array{0, 2, 1} : std::array{1, 2, 0};

  Point size{};
  Cell cells{};
  for (int axis = 0; axis < dimension; ++axis) {
    const int own = axes_[axis];
    step_[own] = coarsening[axis];
    cells[axis] = (crop.extent(own) - 1) / step_[own] + 1;
    // Three voxels of 0.1 mm are the 0.3 mm that a user would write.
    size[axis] = std::stod(fmt::format("{:.15g}", volume.spacing[own] * step_[own] * cells[axis]));
  }
  grid_ = Grid(dimension, size, cells);

  Point corner{};
  for (int axis = 0; axis < 3; ++axis)
    corner[axis] = crop.begin[axis] * volume.spacing[axis];
  for (Frame *frame : {&orientation_.qform, &orientation_.sform, &orientation_.assumed})
    *frame = {frame->code,
              (*frame)(corner),
              {frame->axes[axes_[0]], frame->axes[axes_[1]], frame->axes[axes_[2]]}};
  orientation_.slice_in_mm = volume.spacing[axes_[2]];
}

bool Sampling::is_exact() const {
  return crop_.n_voxels() == grid_.n_cells() * voxels_per_cell();
}

VoxelBox Sampling::layer_box(int layer) const {
  const int axis = axes_[grid_.layer_axis()];
  VoxelBox box = crop_;
  box.begin[axis] += layer * step_[axis];
  box.end[axis] = std::min(box.end[axis], box.begin[axis] + step_[axis]);
  return box;
}

} // namespace turbid
