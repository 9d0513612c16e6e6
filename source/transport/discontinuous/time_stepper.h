#pragma once

#include "transport/discontinuous/iteration.h"

#include <turbid/problem/model.h>

namespace turbid::discontinuous {

/// Advances by Alexander's two-stage implicit Runge-Kutta method, which is of second order and
/// L-stable. Each stage is a stationary problem. Between steps, results are interpolated.
std::unique_ptr<Evolution> start_time_stepper(Iteration &iteration, const Source &source);

} // namespace turbid::discontinuous
