#pragma once

#include "transport/upwind/stability.h"

#include <turbid/problem/model.h>

namespace turbid::upwind {

/// What the theory says of a problem that has passed the checks of stability. Collective.
/// @param tolerance Of a stationary solve.
Assessment assess_scheme(const Scheme &scheme, const Divisions &divisions, double step,
                         double tolerance, bool thorough);

} // namespace turbid::upwind
