#pragma once

#include "output/directory.h"
#include "output/study_results.h"

namespace turbid {

/// Writes every table that has rows, in place of the last version. Collective.
void write_tables(OutputDirectory &directory, const StudyResults &all);

} // namespace turbid
