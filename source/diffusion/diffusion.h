#pragma once

#include "sampling/sampled_problem.h"

#include <turbid/diffusion/diffusion.h>

namespace turbid::diffusion {

/// The model on the body's grid, to whose cells its solutions refer. Collective.
std::unique_ptr<Solver> make_solver(const Body &body, const DiffusionSettings &settings,
                                    const Ranks &ranks, Monitor &monitor);

} // namespace turbid::diffusion
