#pragma once

#include <string>
#include <vector>

namespace turbid {

/// Every key at its default, with its help.
/// @param format "prm", or deal.II's "json" or "xml".
/// @param overrides Of --set. The plugins that they load add their keys.
std::string print_parameters(const std::string &format, const std::vector<std::string> &overrides);

} // namespace turbid
