#pragma once

#include "diffusion/coefficients.h"

#include <turbid/problem/model.h>

namespace turbid::diffusion {

/// The D and A in use, and where the approximation is in doubt. Collective.
Assessment assess_tissue(const SampledProblem &sampled);

} // namespace turbid::diffusion
