#pragma once

#include "angles/fresnel.h"
#include "base/ranks.h"
#include "base/threads.h"
#include "sampling/body.h"

#include <bitset>

namespace turbid {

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

struct TissueFace : SurfaceElement {
  std::size_t owner = 0;    ///< the number of its cell
  MarshakCondition marshak; ///< what the face does to diffuse light
};

/// A problem as models and the analysis read it: the tissue cells and the surface faces of this
/// rank's slab, numbered in the order of the grid.
struct SampledProblem : Body {
  /// Collective. Throws an InputError if a coefficient is out of range.
  SampledProblem(const Body &body, const Ranks &ranks);

  bool owns(const Cell &cell) const { return slab.owns(grid.index(cell)); }

  /// As Body's, but without asking the medium about the slab's cells.
  bool is_tissue(const Cell &cell) const {
    return grid.has(cell) && owns(cell) ? number(grid.index(cell) + 1) > number(cell)
                                        : Body::is_tissue(cell);
  }

  /// The number of a tissue cell of the slab; for any other cell of the slab, or one step past it
  /// along x, that of the next tissue cell.
  std::size_t number(std::size_t grid_index) const {
    return n_tissue_before_[grid_index - slab.first_cell];
  }
  std::size_t number(const Cell &cell) const { return number(grid.index(cell)); }
  std::size_t number(const SurfaceFace &face) const {
    return cells[number(face.cell)].face(face.side);
  }

  /// The place of a tissue cell among all cells of the slab, as in a Sensitivity.
  std::size_t slab_index(std::size_t cell) const {
    return grid.index(cells[cell].indices) - slab.first_cell;
  }

  double volume(std::size_t cell) const { return grid.volume(cells[cell].indices); }
  Point widths(std::size_t cell) const { return grid.widths(cells[cell].indices); }

  /// The numbers of the slab's cells that a patch touches, or that hold a position.
  std::vector<std::size_t> cells_of(const Patch &patch) const;
  std::vector<std::size_t> cells_of(const Point &position) const;

  /// The same for each detector, and then for each probe.
  std::vector<std::vector<std::size_t>> instrument_cells() const;

  /// value(0), ..., value(n - 1), on the threads. If one throws, all ranks do. Collective.
  template <typename Value>
  auto evaluate_all(std::size_t n, const Value &value) const {
    std::vector<decltype(value(n))> values(n);
    ranks.agree_on_errors([&] {
      run_ranges(n, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i)
          values[i] = value(i);
      });
    });
    return values;
  }

  /// The greatest width of a cell across which light is likely to vary. Between two mirrors, as in
  /// a slab, it is often uniform and one wide cell is enough.
  double resolved_width(std::size_t cell) const;

  /// The time that the fastest light needs for the narrowest cell. Collective.
  double crossing_time() const;

  /// Throws an InputError if steady light could neither leave nor be absorbed. Collective.
  void require_a_steady_state() const;

  const Ranks ranks;
  const Slab slab;
  std::vector<TissueCell> cells;
  std::vector<CellOptics> optics; ///< by cell
  std::vector<TissueFace> faces;  ///< mirrors included; by cell and then by side
  std::size_t n_tissue_cells = 0; ///< of all ranks

private:
  void find_cells();
  void find_faces();

  std::vector<std::size_t> n_tissue_before_;
};

} // namespace turbid
