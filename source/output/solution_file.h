#pragma once

#include "output/checkpoint.h"

namespace turbid {

/// Assembles solution.h5 from the checkpoint's fields of every finished solve. Collective.
/// @param scene Of the last problem that has begun.
void write_solution_file(OutputDirectory &directory, const Scene &scene, const StudyResults &all);

} // namespace turbid
