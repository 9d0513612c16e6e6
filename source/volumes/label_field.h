#pragma once

#include "volumes/checked_volume.h"
#include "volumes/label_set.h"
#include "volumes/lazy_field.h"

#include <variant>

namespace turbid {

/// 0 for all that is outside, and i + 1 for LabelField::tissue_labels()[i]. Cells hold these, so
/// that their memory depends on how many labels there are, and not on how large.
using LabelNumber = std::uint32_t;

/// A coarse cell is tissue if at least half of it is, and then has its most frequent tissue label.
class LabelField {
public:
  LabelField(const VolumeFile &file, const Sampling &sampling, const LabelSet &outside);
  LabelField(const LabelField &) = delete;

  LabelNumber at(const Point &position) const {
    return std::visit([&](const auto &cells) -> LabelNumber { return cells.at(position); }, cells_);
  }

  /// The labels of the cropped voxels.
  const LabelSet &present() const { return survey_.present; }

  /// Those of them that are not outside, ascending.
  const std::vector<Label> &tissue_labels() const { return tissue_labels_; }

  /// How far the voxels' values lie from their labels, at most.
  double largest_rounding() const { return survey_.largest_rounding; }

  /// The voxels of Sampling::layer_box(). Each call reads the file.
  std::vector<LabelNumber> voxels(int layer) const;

  /// The cells that these voxels of a layer make.
  std::vector<LabelNumber> coarsened(int layer, std::vector<LabelNumber> voxels) const;

  std::uint32_t checksum() const { return volume_.checksum(); }

private:
  using Cells =
      std::variant<LazyField<std::uint8_t>, LazyField<std::uint16_t>, LazyField<std::uint32_t>>;

  struct Survey {
    /// Refuses values that are no labels.
    void add(const VolumeFile &file, const VoxelBox &box, const std::vector<double> &values);

    LabelSet present;
    double largest_rounding = 0;
  };

  template <typename Stored>
  Cells cells_of() const;

  Sampling sampling_;
  Survey survey_;
  CheckedVolume volume_;
  std::vector<Label> tissue_labels_;
  Cells cells_;
};

} // namespace turbid
