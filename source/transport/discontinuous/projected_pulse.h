#pragma once

#include "transport/discontinuous/iteration.h"

#include <turbid/problem/model.h>

namespace turbid::discontinuous {

/// Follows the light as a sum of a few stationary fields where that is much quicker than steps, and
/// else by steps. Collective.
std::unique_ptr<Evolution> start_projected_pulse(Iteration &iteration, const Source &source);

} // namespace turbid::discontinuous
