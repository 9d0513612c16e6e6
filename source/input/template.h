#pragma once

#include "input/settings.h"

#include <string>
#include <vector>

namespace turbid {

/// The page doc/parameters.md, in Markdown.
std::string parameter_reference(const std::vector<SectionKind> &schema);

/// Every effective value, as a parameter file.
std::string saved_parameters(const std::vector<Section> &sections);

} // namespace turbid
