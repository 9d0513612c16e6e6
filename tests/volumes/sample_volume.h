#pragma once

#include <turbid/problem/grid.h>

#include <nifti2_io.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <string>

namespace turbid::test {

using VoxelValues = std::function<double(int x, int y, int z)>;

template <typename Stored>
std::string stored_voxels(const Cell &voxels, const VoxelValues &values, bool is_swapped = false) {
  std::string bytes;
  for (int z = 0; z < voxels[2]; ++z)
    for (int y = 0; y < voxels[1]; ++y)
      for (int x = 0; x < voxels[0]; ++x) {
        const auto value = Stored(values(x, y, z));
        bytes.append(reinterpret_cast<const char *>(&value), sizeof(value));
        if (is_swapped)
          std::reverse(bytes.end() - sizeof(value), bytes.end());
      }
  return bytes;
}

/// The rows of a matrix that takes a voxel's indices, and 1, to the coordinates of its center.
using Affine = std::array<std::array<double, 4>, 3>;

inline Affine diagonal(const Point &steps, const Point &shift = {}) {
  return {{{steps[0], 0, 0, shift[0]}, {0, steps[1], 0, shift[1]}, {0, 0, steps[2], shift[2]}}};
}

/// A NIfTI file whose header a test may change before it asks for the bytes.
template <typename Stored = float, int type = DT_FLOAT32, typename Header = nifti_1_header>
struct SampleVolume {
  static constexpr int version = sizeof(Header) == 348 ? 1 : 2;

  SampleVolume(const Cell &voxels, VoxelValues values, const Point &spacing = {1, 1, 1})
      : voxels(voxels), values(std::move(values)) {
    header.sizeof_hdr = sizeof(Header);
    header.vox_offset = sizeof(Header) + 4;
    header.datatype = type;
    header.dim[0] = 3;
    std::copy(voxels.begin(), voxels.end(), header.dim + 1);
    std::copy(spacing.begin(), spacing.end(), header.pixdim + 1);
    std::memcpy(header.magic, version == 1 ? "n+1" : "n+2", 4);
  }

  SampleVolume &with_sform(const Affine &affine) {
    header.sform_code = NIFTI_XFORM_ALIGNED_ANAT;
    std::copy_n(affine[0].begin(), 4, header.srow_x);
    std::copy_n(affine[1].begin(), 4, header.srow_y);
    std::copy_n(affine[2].begin(), 4, header.srow_z);
    return *this;
  }

  std::string bytes(bool is_swapped = false) const {
    Header stored = header;
    if (is_swapped)
      swap_nifti_header(&stored, version);
    return std::string(reinterpret_cast<const char *>(&stored), sizeof(stored)) +
           std::string(4, '\0') + stored_voxels<Stored>(voxels, values, is_swapped);
  }

  Header header{};
  Cell voxels;
  VoxelValues values;
};

inline std::string gzipped(std::string bytes) {
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<unsigned char *>(bytes.data());
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<unsigned char *>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

} // namespace turbid::test
