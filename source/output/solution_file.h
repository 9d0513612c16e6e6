#pragma once

#include "output/checkpoint.h"

namespace turbid {

/// Assembles solution.h5 from the checkpoint's fields of every finished solve. Collective.
void write_solution_file(OutputDirectory &directory, Checkpoint &checkpoint, const Scene &scene,
                         const Results &results);

} // namespace turbid
