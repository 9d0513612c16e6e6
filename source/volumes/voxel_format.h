#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace turbid {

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

/// For one of NIfTI's DT_ codes. Empty unless it stands for an integer, a float or a double.
std::optional<VoxelFormat> format_of_type(int type);

} // namespace turbid
