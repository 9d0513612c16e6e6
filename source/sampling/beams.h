#pragma once

#include "sampling/rectilinear_grid.h"

#include <turbid/problem/source.h>

namespace turbid {

/// Rays that are dense enough for a grid. The built-in beams follow its lines; any other is asked
/// for equal cells that are about as fine.
std::vector<Ray> rays_on(const RectilinearGrid &grid, const Beam &beam);

} // namespace turbid
