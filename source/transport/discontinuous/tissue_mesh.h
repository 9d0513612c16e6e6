#pragma once

#include <turbid/problem/surface.h>

#include <bitset>
#include <vector>

namespace turbid::discontinuous {

struct TissueCell {
  bool has_surface(Side side) const { return (surface_sides >> side.index() & 1) != 0; }

  /// The number of a surface face of this cell.
  std::size_t face(Side side) const {
    return first_face + std::bitset<6>(surface_sides & ((1U << side.index()) - 1)).count();
  }

  template <typename Visit>
  void for_each_surface(const Visit &visit) const {
    for (int index = 0; surface_sides >> index != 0; ++index)
      if ((surface_sides >> index & 1) != 0)
        visit(Side{index / 2, index % 2 == 1});
  }

  Cell indices{};
  unsigned surface_sides = 0; ///< a bit for each Side::index()
  std::size_t first_face = 0;
};

/// Numbers the tissue cells and the surface faces of a slab, in the order of the grid.
class TissueMesh {
public:
  TissueMesh(const Problem &problem, const Slab &slab);

  const std::vector<TissueCell> &cells() const { return cells_; }
  const std::vector<SurfaceFace> &faces() const { return faces_; }

  bool owns(const Cell &cell) const { return slab_.owns(grid_.index(cell)); }

  /// The number of a tissue cell of the slab; for any other cell of the slab, or one step past it
  /// along x, that of the next tissue cell.
  std::size_t number(const Cell &cell) const {
    return n_tissue_before_[grid_.index(cell) - slab_.first_cell];
  }
  std::size_t number(const SurfaceFace &face) const {
    return cells_[number(face.cell)].face(face.side);
  }

private:
  Grid grid_;
  Slab slab_;
  std::vector<TissueCell> cells_;
  std::vector<SurfaceFace> faces_;
  std::vector<std::size_t> n_tissue_before_;
};

} // namespace turbid::discontinuous
