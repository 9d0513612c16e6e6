#pragma once

#include "volumes/byte_file.h"
#include "volumes/orientation.h"

#include <turbid/problem/grid.h>

#include <memory>
#include <string>
#include <vector>

namespace turbid {

/// The voxels from `begin` up to, but without, `end`.
struct VoxelBox {
  Cell begin{};
  Cell end{};

  int extent(int axis) const { return end[axis] - begin[axis]; }
  std::size_t n_voxels() const { return std::size_t(extent(0)) * extent(1) * extent(2); }
};

/// How the voxels' values are stored.
struct VoxelFormat {
  std::uint64_t offset = 0;
  std::size_t n_bytes = 1;
  void (*decode)(const unsigned char *stored, std::size_t n_voxels, double *values) = nullptr;
  bool is_swapped = false;
  bool is_integer = true;
  double slope = 1;
  double intercept = 0;
};

/// A volume on disk, with x running fastest. A slice has one voxel along its third axis.
struct VolumeFile {
  std::shared_ptr<const ByteFile> bytes;
  VoxelFormat format;
  Cell voxels{};
  Point spacing{};         ///< in mm
  Orientation orientation; ///< of a domain that is the whole volume

  /// The scaled values, with x running fastest.
  std::vector<double> read(const VoxelBox &box) const;
};

// These throw an InputError for the place unless the file holds one whole volume.

/// NIfTI-1 or NIfTI-2, plain or gzip, in either byte order.
VolumeFile open_nifti(const std::string &path, const std::string &place);

/// One byte per voxel, plain or gzip, as MCX writes it.
VolumeFile open_raw(const std::string &path, const std::string &place, const Cell &voxels,
                    const Point &spacing);

/// Such as "4 x 5 x 7".
std::string describe_shape(const Cell &voxels);

} // namespace turbid
