#include "volumes/voxel_format.h"

#include <nifti2_io.h>

#include <cstring>
#include <limits>

namespace turbid {
namespace {

template <typename Stored>
void decode_as(const unsigned char *stored, std::size_t n_voxels, double *values) {
  for (std::size_t i = 0; i < n_voxels; ++i) {
    Stored value{};
    std::memcpy(&value, stored + i * sizeof(Stored), sizeof(Stored));
    values[i] = value;
  }
}

template <typename Stored>
VoxelFormat format_of() {
  VoxelFormat format;
  format.n_bytes = sizeof(Stored);
  format.decode = decode_as<Stored>;
  format.is_integer = std::numeric_limits<Stored>::is_integer;
  return format;
}

} // namespace

std::optional<VoxelFormat> format_of_type(int type) {
  switch (type) {
  case DT_UINT8:
    return format_of<std::uint8_t>();
  case DT_INT8:
    return format_of<std::int8_t>();
  case DT_UINT16:
    return format_of<std::uint16_t>();
  case DT_INT16:
    return format_of<std::int16_t>();
  case DT_UINT32:
    return format_of<std::uint32_t>();
  case DT_INT32:
    return format_of<std::int32_t>();
  case DT_UINT64:
    return format_of<std::uint64_t>();
  case DT_INT64:
    return format_of<std::int64_t>();
  case DT_FLOAT32:
    return format_of<float>();
  case DT_FLOAT64:
    return format_of<double>();
  default:
    return {};
  }
}

} // namespace turbid
