#pragma once

#include "transport/upwind/stability.h"

#include <string>
#include <vector>

namespace turbid::upwind {

/// The paper's sufficient conditions on the angular step, each with the divisions that meet it.
std::vector<std::string> sufficient_conditions(const Scheme &scheme, const Divisions &divisions);

} // namespace turbid::upwind
