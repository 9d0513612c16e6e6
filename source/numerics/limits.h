#pragma once

#include <turbid/problem/grid.h>

#include <string>

namespace turbid {

/// deal.II and Trilinos count nodes, and a rank's matrix entries, in 32 bits. Throws an InputError
/// if continuous elements of this degree on the grid would pass that.
void check_matrix_size(const Grid &grid, int degree, int entries_per_row, int n_ranks);

/// Throws an InputError for the keys of this subsection unless an iteration can stop by them.
void check_stopping(const std::string &section, double tolerance, int max_iterations);

} // namespace turbid
