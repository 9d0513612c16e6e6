#pragma once

#include "base/ranks.h"
#include "problem/unscattered.h"

namespace turbid {

/// A reading that is linear in the unscattered light: the sum of these functions over all points
/// and exits. Each includes the weight or power of its argument, and is asked only about this
/// rank's slab.
struct UnscatteredReading {
  std::function<Complex(const PathPoint &)> of_point;
  std::function<Complex(const PathExit &)> of_exit;
};

/// The derivative of the reading with respect to the attenuation coefficient of each cell of the
/// slab, through the dimming of the rays alone. Collective.
std::vector<Complex>
unscattered_derivative(const Problem &problem, const Source &source,
                       const std::function<Attenuation(const Cell &)> &attenuation,
                       const UnscatteredReading &reading, const Ranks &ranks);

} // namespace turbid
