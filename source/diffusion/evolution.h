#pragma once

#include "diffusion/linear_system.h"

#include <turbid/problem/model.h>

#include <memory>

namespace turbid::diffusion {

/// Steps with the ImplicitStepper. Collective.
std::unique_ptr<Evolution> start_evolution(const Space &space, LinearSystem &system,
                                           double tolerance, const Source &source,
                                           Monitor &monitor);

} // namespace turbid::diffusion
