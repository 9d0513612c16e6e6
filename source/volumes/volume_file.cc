#include "volumes/volume_file.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {

std::vector<double> VolumeFile::read(const VoxelBox &box) const {
  std::vector<double> values(box.n_voxels());
  double *next = values.data();
  const std::size_t row_bytes = voxels[0] * format.n_bytes;
  std::vector<unsigned char> rows(box.extent(1) * row_bytes);
  for (int z = box.begin[2]; z < box.end[2]; ++z) {
    const std::uint64_t first_row = std::uint64_t(z) * voxels[1] + box.begin[1];
    bytes->read(format.offset + first_row * row_bytes, rows.size(), rows.data());
    if (format.is_swapped)
      for (auto voxel = rows.begin(); voxel != rows.end(); voxel += format.n_bytes)
        std::reverse(voxel, voxel + format.n_bytes);
    for (int y = 0; y < box.extent(1); ++y, next += box.extent(0))
      format.decode(&rows[y * row_bytes + box.begin[0] * format.n_bytes], box.extent(0), next);
  }
  for (double &value : values)
    value = value * format.slope + format.intercept;
  return values;
}

Point VolumeFile::size() const {
  return {voxels[0] * spacing[0], voxels[1] * spacing[1], voxels[2] * spacing[2]};
}

Point VolumeFile::spacing_without_sform() const {
  Point result = stated_spacing;
  std::replace(result.begin(), result.end(), 0.0, 1.0);
  return result;
}

double VolumeFile::position_tolerance() const {
  return 0.1 * *std::min_element(spacing.begin(), spacing.end());
}

std::string describe_shape(const Cell &voxels) {
  return fmt::format("{} x {} x {}", voxels[0], voxels[1], voxels[2]);
}

std::string describe_size(const Point &size) {
  return fmt::format("{:g} x {:g} x {:g} mm", size[0], size[1], size[2]);
}

std::string describe_voxel(const Cell &voxel) {
  return fmt::format("voxel ({}, {}, {})", voxel[0], voxel[1], voxel[2]);
}

} // namespace turbid
