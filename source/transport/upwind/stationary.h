#pragma once

#include "transport/krylov/sweep_vector.h"
#include "transport/upwind/lighting.h"
#include "transport/upwind/stepper.h"

#include <turbid/base/monitor.h>

#include <optional>

/// Two ways to the solution J of (A - Sigma + K) J + q = 0. Both are collective, and throw a
/// RunError if they do not converge.
namespace turbid::upwind {

struct Stopping {
  double tolerance = 0;
  std::optional<int> max_iterations;
};

/// Stops when the l2 norm of the residual has fallen by the tolerance.
SweepVector solve_by_sweeps(const Scheme &scheme, const Lighting &lighting,
                            const Stopping &stopping, Monitor &monitor);

/// How many vectors of this many unknowns solve_by_sweeps() holds.
int count_krylov_vectors(double n_unknowns);

/// Takes steps until the bound on the largest error is the tolerance times the largest radiance.
/// @param steady_state If given, the distance from it is recorded.
void march(ExplicitStepper<double> &stepper, const Scheme &scheme, const Lighting &lighting,
           double step, const Stopping &stopping, const SweepVector *steady_state,
           Monitor &monitor);

} // namespace turbid::upwind
