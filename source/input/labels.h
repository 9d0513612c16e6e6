#pragma once

#include "volumes/label_field.h"

#include <turbid/parameters/parameters.h>
#include <turbid/problem/medium.h>

#include <memory>

namespace turbid {

/// The label volume, and which of its labels are outside or have a region.
class Labels {
public:
  /// @param domain The subsection Domain.
  Labels(const Parameters &domain, const VolumeFile &volume, const Sampling &sampling,
         std::vector<std::string> &notes);

  const std::shared_ptr<const LabelField> &field() const { return field_; }

  Shape outside() const;

  /// The shape that a region's `Label` gives.
  Shape claim(const Parameters &region);

  void check_all_are_claimed() const;

private:
  /// Notes the items of a list that no voxel has. A range may have gaps.
  void note_absent(const std::vector<LabelRange> &items, const std::string &place);

  std::vector<std::string> &notes_;
  VolumeFile volume_;
  LabelSet outside_;
  std::shared_ptr<const LabelField> field_;
  std::vector<bool> is_claimed_; ///< by LabelNumber
};

} // namespace turbid
