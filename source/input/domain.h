#pragma once

#include "input/settings.h"
#include "volumes/fields.h"

#include <turbid/problem/medium.h>

#include <map>
#include <optional>

namespace turbid {

/// The grid, and the volumes that lie on it.
class Domain {
public:
  /// The label volume gives the grid, or else the first volume of a coefficient, or else Size and
  /// Cells.
  Domain(const Settings &settings, std::vector<std::string> &notes);

  const Grid &grid() const { return grid_; }
  Orientation orientation() const { return sampling_ ? sampling_->orientation() : Orientation(); }

  /// Empty without a label volume.
  Shape outside() const;

  /// The shape of a region. It counts these labels as having one.
  Shape claim_labels(const std::vector<int> &labels, const std::string &place);

  void check_labels_are_claimed() const;

  Coefficient coefficient(const std::string &path, const std::string &place);

  /// Of the volumes, in the order of their use.
  const std::string &checksums() const { return checksums_; }

private:
  void read_labels(const Section &section);

  std::vector<std::string> &notes_;
  Grid grid_;
  std::optional<VolumeFile> first_volume_;
  std::optional<Sampling> sampling_;
  std::shared_ptr<const LabelField> labels_;
  LabelSet outside_labels_;
  LabelSet claimed_labels_;
  std::map<std::string, std::shared_ptr<const CoefficientField>> coefficients_;
  std::string checksums_;
};

} // namespace turbid
