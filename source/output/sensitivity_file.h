#pragma once

#include "output/checkpoint.h"

namespace turbid {

/// Assembles sensitivity.h5 from the checkpoint of a finished run: for each model a sparse matrix,
/// channels by cells. Collective.
void write_sensitivity_file(OutputDirectory &directory, const Scene &scene,
                            const StudyResults &all);

} // namespace turbid
