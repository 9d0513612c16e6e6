#pragma once

#include "output/study_results.h"

#include <string>

namespace turbid {

/// The results of each problem: on the study's grid, and on grids of half the spacing before.
using RefinementLevels = std::vector<std::vector<Results>>;

std::string refinement_csv(const Study &study, const RefinementLevels &levels);

/// For reading: the same at the last snapshot.
std::string refinement_summary(const Study &study, const RefinementLevels &levels);

} // namespace turbid
