#pragma once

#include "simulation/simulation.h"

namespace turbid {

// What the program can do with a study. All are collective.

/// Every check of a run, and all that the models can say beforehand. Writes nothing.
void validate_study(const Study &study, const Job &job);

void run_study(const Study &study, const Job &job, bool is_resuming);

/// Runs the study on its own grid and on finer ones, and tabulates the convergence.
void refine_study(const Study &study, const Job &job, int n_levels, bool is_resuming);

} // namespace turbid
