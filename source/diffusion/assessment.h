#pragma once

#include "diffusion/tissue.h"

#include <turbid/problem/model.h>

namespace turbid::diffusion {

/// The D and A in use, and where the approximation or the grid is in doubt. Collective.
Assessment assess_tissue(const Tissue &tissue, int degree);

} // namespace turbid::diffusion
