#pragma once

#include "sampling/sampled_solution.h"

namespace turbid {

/// Results in lists that name their cells, so that any rank can make them and send them to another.
/// The indices are the grid's, and rise.
struct CellMeans {
  std::size_t index;
  Complex fluence;
  std::array<Complex, 3> current;
};

struct CellDerivatives {
  std::size_t index;
  Complex absorption;
  Complex scattering;
};

struct CellLight {
  std::vector<CellMeans> cells;
  Radiances radiances; ///< at the probes
};

/// In the cells of this rank that have any tissue. Collective.
CellLight cell_light(const SampledSolution &light);

/// Leaves out cells without any.
std::vector<CellDerivatives> cell_derivatives(const SampledProblem &sampled,
                                              const PieceDerivatives &pieces);

/// Sends each item to the rank whose Slab has its cell. Collective.
template <typename Item>
std::vector<Item> send_to_slabs(const std::vector<Item> &items, const Grid &grid,
                                const Ranks &ranks) {
  std::vector<std::size_t> counts;
  auto next = items.begin();
  for (int rank = 0; rank < ranks.size(); ++rank) {
    const Slab slab(grid, rank, ranks.size());
    const auto end =
        std::find_if(next, items.end(), [&](const Item &item) { return !slab.owns(item.index); });
    counts.push_back(end - std::exchange(next, end));
  }
  return ranks.exchange(items, counts);
}

} // namespace turbid
