#pragma once

#include "volumes/sampling.h"

#include <cstdint>
#include <functional>

namespace turbid {

/// A volume whose cropped voxels were all read once, and found finite.
class CheckedVolume {
public:
  /// @param check Sees each layer's voxels, and may refuse them.
  CheckedVolume(VolumeFile file, const Sampling &sampling,
                const std::function<void(const VoxelBox &, const std::vector<double> &)> &check);

  /// The voxels of Sampling::layer_box(). Refuses them if they are not those that were checked.
  std::vector<double> layer(int index) const;

  /// Of the values and the stated spacing, whichever way the file stores them. Checkpoints depend
  /// on it.
  std::uint32_t checksum() const;

private:
  VolumeFile file_;
  Sampling sampling_;
  std::vector<std::uint32_t> layer_checksums_;
};

} // namespace turbid
