#pragma once

#include <turbid/base/point.h>

#include <array>
#include <cstddef>
#include <vector>

namespace turbid {

/// The indices of a cell along x, y and z. In 2D the third is 0.
using Cell = std::array<int, 3>;

/// One of the sides x-, x+, y-, y+, z-, z+ of a cell or of the domain.
struct Side {
  int axis = 0;
  bool upper = false;

  int index() const { return 2 * axis + (upper ? 1 : 0); }
  /// The component of the outward normal along the axis.
  int sign() const { return upper ? 1 : -1; }
};

/// For each axis, the coordinates of the planes between cells of unequal widths. They rise from 0
/// to the domain's size. In 2D the third list is empty.
using GridLines = std::array<std::vector<double>, 3>;

/// A box of equal cells, with its low corner at the origin.
class Grid {
public:
  Grid() = default;

  /// In 2D the third entries are ignored: the grid is one cell of 1 mm deep.
  Grid(int dimension, const Point &size, const Cell &cells);

  int dimension() const { return dimension_; }
  const Point &size() const { return size_; }
  const Cell &cells() const { return cells_; }

  double spacing(int axis) const { return size_[axis] / cells_[axis]; }
  double smallest_spacing() const;
  double cell_volume() const { return spacing(0) * spacing(1) * spacing(2); }
  double face_area(int axis) const { return cell_volume() / spacing(axis); }

  /// L*i/M, so that a coordinate equals the decimal number that a user would write for it.
  double node(int axis, int i) const { return size_[axis] * i / cells_[axis]; }
  Point center(const Cell &cell) const;

  std::size_t n_cells() const { return std::size_t(cells_[0]) * cells_[1] * cells_[2]; }

  /// Cells are numbered with x running fastest.
  std::size_t index(const Cell &cell) const {
    return (std::size_t(cell[2]) * cells_[1] + cell[1]) * cells_[0] + cell[0];
  }
  Cell cell(std::size_t index) const;

  bool has(const Cell &cell) const;

  /// The cell that holds the position, or the nearest one.
  Cell locate(const Point &position) const;

  /// Layers are the rows of constant y in 2D, the planes of constant z in 3D.
  int layer_axis() const { return dimension_ - 1; }
  int n_layers() const { return cells_[layer_axis()]; }
  std::size_t cells_per_layer() const { return n_cells() / n_layers(); }

private:
  int dimension_ = 2;
  Point size_{1, 1, 1};
  Cell cells_{1, 1, 1};
};

/// The layers of cells that one MPI rank owns. Slabs follow each other in the order of the ranks.
struct Slab {
  /// Throws an InputError if there are more ranks than layers.
  Slab(const Grid &grid, int rank, int n_ranks);

  bool owns(std::size_t cell_index) const {
    return cell_index >= first_cell && cell_index - first_cell < n_cells;
  }

  int first_layer;
  int end_layer;
  std::size_t first_cell;
  std::size_t n_cells;
};

} // namespace turbid
