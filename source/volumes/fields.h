#pragma once

#include "volumes/lazy_field.h"
#include "volumes/sampling.h"

#include <bitset>
#include <cstdint>
#include <memory>

namespace turbid {

using Label = std::uint16_t;
using LabelSet = std::bitset<std::size_t(1) << 16>;

/// A volume whose cropped voxels were all read once, and found finite.
class CheckedVolume {
public:
  /// @param check Sees each layer's voxels, and may refuse them.
  CheckedVolume(VolumeFile file, const Sampling &sampling,
                const std::function<void(const VoxelBox &, const std::vector<double> &)> &check);

  /// The voxels of Sampling::layer_box(). Refuses them if they are not those that were checked.
  std::vector<double> layer(int index) const;

  /// Of the values and the spacing, whichever way the file stores them.
  std::uint32_t checksum() const;

private:
  VolumeFile file_;
  Sampling sampling_;
  std::vector<std::uint32_t> layer_checksums_;
};

/// A coarse cell is tissue if at least half of it is, and then has its most frequent tissue label.
class LabelField {
public:
  LabelField(const VolumeFile &file, const Sampling &sampling, const LabelSet &outside);
  LabelField(const LabelField &) = delete;

  /// 0 for all that is outside.
  Label at(const Point &position) const { return cells_.at(position); }

  /// The labels of the cropped voxels.
  const LabelSet &present() const { return present_; }

  /// The voxels of Sampling::layer_box(), with 0 for all that is outside.
  std::vector<Label> voxels(int layer) const;

  std::uint32_t checksum() const { return volume_.checksum(); }

private:
  std::vector<Label> load(int layer) const;

  Sampling sampling_;
  LabelSet outside_;
  LabelSet present_;
  CheckedVolume volume_;
  LazyField<Label> cells_;
};

/// A coarse cell has the mean of its tissue voxels.
class CoefficientField {
public:
  /// @param labels May be null: then all is tissue.
  CoefficientField(const VolumeFile &file, const Sampling &sampling,
                   std::shared_ptr<const LabelField> labels);
  CoefficientField(const CoefficientField &) = delete;

  double at(const Point &position) const { return cells_.at(position); }

  std::uint32_t checksum() const { return volume_.checksum(); }

private:
  std::vector<double> load(int layer) const;

  Sampling sampling_;
  std::shared_ptr<const LabelField> labels_;
  CheckedVolume volume_;
  LazyField<double> cells_;
};

} // namespace turbid
