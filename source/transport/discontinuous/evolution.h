#pragma once

#include "transport/discontinuous/iteration.h"

#include <turbid/problem/model.h>

namespace turbid::discontinuous {

/// Steps with the ImplicitStepper. Collective.
std::unique_ptr<Evolution> start_evolution(Iteration &iteration, const Source &source);

} // namespace turbid::discontinuous
