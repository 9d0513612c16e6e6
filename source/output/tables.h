#pragma once

#include "analysis/record.h"
#include "output/directory.h"

namespace turbid {

/// Writes every table that has rows, in place of the last version. Collective.
void write_tables(OutputDirectory &directory, const Problem &problem, const Results &results);

} // namespace turbid
