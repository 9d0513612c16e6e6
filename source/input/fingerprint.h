#pragma once

#include "input/settings.h"

namespace turbid {

/// It leads the fingerprint of a scan that has no keys for its cells.
inline const std::string with_chosen_cells = "chosen cells of ";

/// Of all that was read and bears on the results. Checkpoints store it, so it must survive new keys
/// and a new order of keys in later releases.
/// @param checksums Of the files that were read, but for the sources' images.
std::string fingerprint_of(const Settings &settings, const std::string &checksums);

} // namespace turbid
