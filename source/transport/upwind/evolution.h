#pragma once

#include "transport/upwind/scheme.h"

#include <turbid/problem/model.h>

#include <memory>

namespace turbid::upwind {

/// Takes steps of one size. The light between two steps is interpolated linearly, which needs a
/// second copy of the radiance. Collective.
std::unique_ptr<Evolution> evolve(const Scheme &scheme, const Source &source, double step);

/// Whether a time is a whole number of steps, but for rounding.
bool falls_on_step(double time, double step);

} // namespace turbid::upwind
