#pragma once

#include <turbid/problem/problem.h>

#include <string>

namespace turbid {

/// As the parameter file spells it.
std::string regime_name(Regime regime);

/// A name from the user's file as it may stand in a file name or an HDF5 path. Different
/// positions in one list give different labels, and no label holds a dot.
std::string label(const std::string &name, std::size_t position);

/// Quoted where needed, and never taken for a formula by a spreadsheet.
std::string csv_text(const std::string &text);

/// For the value of an attribute.
std::string xml_text(const std::string &text);

} // namespace turbid
