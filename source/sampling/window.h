#pragma once

#include "sampling/rectilinear_grid.h"

namespace turbid {

/// A grid's cells, joined into equal blocks. The last along each axis may reach beyond the grid.
struct Blocks {
  /// @param size In cells.
  Blocks(const Grid &cells, const Cell &size);

  Cell block_of(const Cell &cell) const {
    return {cell[0] / size[0], cell[1] / size[1], cell[2] / size[2]};
  }
  std::size_t index_of(const Cell &cell) const { return grid.index(block_of(cell)); }

  Cell size;
  Grid grid;
};

/// The part of a grid that a solve keeps. The rest counts as outside.
class Window {
public:
  /// @param keeps By block. At least one is kept.
  Window(const Grid &cells, const Blocks &blocks, std::vector<bool> keeps);

  /// Of a cell of the grid.
  bool holds(const Cell &cell) const { return keeps[blocks.index_of(cell)]; }

  const Blocks blocks;
  const std::vector<bool> keeps;
  Cell low;  ///< of the cells that it holds
  Cell high; ///< the last of them
};

} // namespace turbid
