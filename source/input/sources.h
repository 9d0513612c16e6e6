#pragma once

#include "input/settings.h"

#include <turbid/problem/problem.h>

namespace turbid {

/// The named sources, and then `fields` if one of its functions is given.
std::vector<Source> read_sources(const Settings &settings, Regime regime,
                                 std::vector<std::string> &notes);

} // namespace turbid
