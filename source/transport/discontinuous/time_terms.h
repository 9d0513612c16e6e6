#pragma once

#include "transport/discontinuous/sensitivity.h"

namespace turbid::discontinuous {

/// See SampledSolution::expand_in_time. It first converges the stationary light further.
///
/// At the rate s, the unknowns obey x(s) - S T(s) x(s) = b(s). In powers of -s, each term of that
/// is the stationary problem once more, in which the sweep gives a further flux that is known: the
/// same term of T(s) times the earlier terms of x(s).
void solve_time_terms(Iteration &iteration, SteadyState &light, const TimeTermVisitor &visit);

} // namespace turbid::discontinuous
