#pragma once

#include "analysis/record.h"

#include <string>

namespace turbid {

// Both take the results on the problem's grid, and on grids of half the spacing before.

std::string refinement_csv(const Problem &problem, const std::vector<Results> &levels);

/// For reading: the same at the last snapshot.
std::string refinement_summary(const Problem &problem, const std::vector<Results> &levels);

} // namespace turbid
