#pragma once

#include "volumes/label_field.h"

namespace turbid {

/// Checks that a volume's voxels may be matched by index with those of the volume that gives the
/// grid. Refuses it if its header matches them in another order, and that changes a value in the
/// tissue. Notes how far off it lies if its header does not match them at all.
/// @param labels May be null: then all is tissue.
void check_alignment(const VolumeFile &volume, const VolumeFile &first, const Sampling &sampling,
                     const LabelField *labels, std::vector<std::string> &notes);

} // namespace turbid
