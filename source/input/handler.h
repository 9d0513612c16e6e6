#pragma once

#include "parameters/section_values.h"

#include <string>
#include <vector>

namespace turbid {

/// Declares the sections in a deal.II ParameterHandler, sets the values there, and takes them back
/// as its patterns have accepted them. Returns them as that handler writes a parameter file.
std::string pass_through_handler(std::vector<SectionValues> &sections);

} // namespace turbid
