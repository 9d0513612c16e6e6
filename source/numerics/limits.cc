#include "numerics/limits.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <limits>

namespace turbid {

void check_matrix_size(const Grid &grid, int degree, int entries_per_row, int n_ranks) {
  double n_nodes = 1;
  double on_one_rank = entries_per_row;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double n_cells = grid.cells()[axis];
    n_nodes *= degree * n_cells + 1;
    on_one_rank *= degree * std::ceil(n_cells / (axis == grid.layer_axis() ? n_ranks : 1)) + 1;
  }
  constexpr double limit = std::numeric_limits<int>::max();
  if (n_nodes > limit)
    throw InputError("Domain/Cells",
                     fmt::format("Multigrid takes at most {:.3g} nodes, and this grid has {:.3g}. "
                                 "Use fewer cells{}.",
                                 limit, n_nodes, degree > 1 ? ", or a lower degree" : ""));
  if (on_one_rank > limit)
    throw InputError("Domain/Cells",
                     fmt::format("Multigrid's matrix has {:.3g} entries on a rank, and takes at "
                                 "most {:.3g}. Use about {:.0f} ranks, or fewer cells.",
                                 on_one_rank, limit, std::ceil(n_ranks * on_one_rank / limit)));
}

void check_stopping(const std::string &section, double tolerance, int max_iterations) {
  if (!(tolerance > 0 && tolerance < 1))
    throw InputError(section + "/Tolerance", "Give a tolerance above 0 and below 1.");
  if (max_iterations < 1)
    throw InputError(section + "/Maximum iterations", "Allow at least 1 iteration.");
}

} // namespace turbid
