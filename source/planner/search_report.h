#pragma once

#include "planner/search.h"

namespace turbid::planner {

/// Such as "20 x 24 cells from 0.1 to 3 mm wide".
std::string describe_cells(const RectilinearGrid &grid);
/// The cells and the settings.
std::string describe(const Method &method, const Problem &problem, const Resolution &resolution);

/// Notes the resolution and the largest error, and warns of each cause that keeps readings from the
/// accuracy.
void report_search(const Search &search, const Trials &trials, double accuracy, Monitor &monitor);

/// For given cells: warns of each cause that puts readings more than 10 % off.
/// @param section Of the model.
void report_errors(const Estimate &estimate, const ReadingList &list, const Source &source,
                   const Readings &readings, const std::string &section, Monitor &monitor);

} // namespace turbid::planner
