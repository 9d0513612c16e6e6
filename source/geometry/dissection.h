#pragma once

#include "geometry/simplex.h"
#include "problem/walls.h"

#include <turbid/problem/grid.h>

namespace turbid {

using WallList = std::vector<const Walls *>;

/// A box, cut into parts that each lie on one side of every wall.
///
/// The box is divided into blocks, and a block that a wall cuts into simplices about its center: 48
/// in 3D. They look the same along every axis, and match from box to box. Each is cut at the points
/// where its edges cross a wall, so curved walls become flat tiles with their corners on the wall.
struct Dissection {
  /// Positions at which to ask the medium. A centroid would not do: between a tile and its curved
  /// wall, it may lie on the wrong side.
  struct Witnesses {
    Point near;
    Point far; ///< on the other side, for a part of a surface
  };

  struct Part : Simplex {
    Witnesses witnesses;
  };

  /// Its normal points from the near side to the far one.
  struct Cut : Tile {
    Witnesses witnesses;
  };

  /// @param across For a face between cells, a hair's step along its normal. The face is then cut
  /// as it is seen from both sides.
  Dissection(const Box &box, const WallList &walls, const Cell &n_blocks, const Point &across = {});

  std::vector<Box> boxes; ///< that no wall cuts
  std::vector<Part> simplices;
  std::vector<Cut> cuts;
};

} // namespace turbid
