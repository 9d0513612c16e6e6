#pragma once

#include "volumes/label_field.h"

#include <memory>

namespace turbid {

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
