#pragma once

#include "diffusion/tissue.h"

#include <array>
#include <optional>
#include <vector>

namespace turbid::diffusion {

/// The tissue cells of a rank's slab and of the layers next to it, with their vertices.
/// Cells that touch only at an edge or a corner get vertices of their own there, since no light
/// can pass that way.
struct SlabMesh {
  struct MeshCell {
    std::size_t index = 0;              ///< in the grid
    std::array<unsigned, 8> vertices{}; ///< with x running fastest
    std::optional<int> owner;           ///< unset if the cell touches none of this rank's
  };

  explicit SlabMesh(const Tissue &tissue);

  std::vector<MeshCell> cells; ///< in the order of the grid; none if the slab has no tissue
  std::vector<Point> vertices;
};

} // namespace turbid::diffusion
