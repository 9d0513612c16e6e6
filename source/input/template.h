#pragma once

#include "input/schema.h"

#include <string>
#include <vector>

namespace turbid {

/// The page doc/parameters.md, in Markdown.
std::string parameter_reference(const std::vector<SectionKind> &schema);

/// What a key takes, such as "a number from 0 to 1".
std::string describe_values(const Key &key);

} // namespace turbid
