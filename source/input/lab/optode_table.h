#pragma once

#include "input/lab/optode_layout.h"

namespace turbid {

/// See read_layout().
OptodeLayout read_optode_table(const std::filesystem::path &file, const std::string &place,
                               bool finds_channels, std::vector<std::string> &notes);

/// Adds the channels and wavelengths of a table with the columns `source` and `detector`.
void add_listed_channels(const std::filesystem::path &file, const std::string &place,
                         OptodeLayout &layout, std::vector<std::string> &notes);

} // namespace turbid
