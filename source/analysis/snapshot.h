#pragma once

#include "analysis/scene.h"

#include <turbid/problem/solution.h>

namespace turbid {

/// What is kept of a solution at one time: cell means over the slab, with 0 outside the tissue.
struct Snapshot {
  std::vector<Complex> fluence;
  std::vector<std::array<Complex, 3>> current;
  std::vector<double> phase_lag; ///< degrees; empty unless the regime is frequency
  Radiances radiances;           ///< at the probes
};

/// Collective. Throws a RunError if a value is not finite.
Snapshot take_snapshot(const Scene &scene, const Solution &solution);

/// Throws a RunError that names the quantity unless the value is finite.
void require_finite(Complex value, const char *quantity);

} // namespace turbid
