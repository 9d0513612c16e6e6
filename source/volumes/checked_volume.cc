#include "volumes/checked_volume.h"

#include <fmt/core.h>
#include <zlib.h>

#include <cmath>

namespace turbid {
namespace {

template <typename Values>
std::uint32_t checksum_of(const Values &values, std::uint32_t start = 0) {
  return crc32_z(start, reinterpret_cast<const unsigned char *>(values.data()),
                 values.size() * sizeof(values[0]));
}

} // namespace

CheckedVolume::CheckedVolume(
    VolumeFile file, const Sampling &sampling,
    const std::function<void(const VoxelBox &, const std::vector<double> &)> &check)
    : file_(std::move(file)), sampling_(sampling) {
  std::size_t n_bad = 0;
  std::string first_bad;
  for (int layer = 0; layer < sampling.grid().n_layers(); ++layer) {
    const VoxelBox box = sampling.layer_box(layer);
    const std::vector<double> values = file_.read(box);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (!std::isfinite(values[i]) && n_bad++ == 0)
        first_bad = describe_voxel(box.voxel(i));
    if (n_bad == 0 && check)
      check(box, values);
    layer_checksums_.push_back(checksum_of(values));
  }
  if (n_bad > 0)
    file_.bytes->refuse(fmt::format("holds NaN or an infinite value in {} voxel{}, first in {}. "
                                    "Replace them, or crop them away.",
                                    n_bad, n_bad == 1 ? "" : "s", first_bad));
}

std::vector<double> CheckedVolume::layer(int index) const {
  std::vector<double> values = file_.read(sampling_.layer_box(index));
  if (checksum_of(values) != layer_checksums_[index])
    file_.bytes->refuse("changed while it was in use. Leave it as it is until the run ends.");
  return values;
}

std::uint32_t CheckedVolume::checksum() const {
  return checksum_of(layer_checksums_,
                     checksum_of(file_.spacing_without_sform(), checksum_of(file_.voxels)));
}

} // namespace turbid
