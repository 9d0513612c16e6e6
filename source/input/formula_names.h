#pragma once

#include "input/settings.h"

#include <string>
#include <vector>

// The names that a subsection gives to its formulas, by the keys of deal.II's ParsedFunction.
namespace turbid {

bool mentions(std::string formula, const std::string &name);

/// The variables, with `Variable names` in place of x, y, z and t.
/// @param variables Starts with x, y and z, and then t if there are more.
std::vector<std::string> variable_names(const Section &section, std::vector<std::string> variables);

/// Refuses a region's constant that may or may not be meant for a formula that it inherits.
void check_inherited_formulas(const Section &region);

} // namespace turbid
