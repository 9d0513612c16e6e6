#pragma once

#include "transport/discontinuous/cell_diffusion.h"

#include <memory>

namespace turbid::discontinuous {

/// The diffusion equation on continuous elements, whose nodes are the corners of the tissue cells.
/// It is the limit of the scheme in thick cells.
class VertexDiffusion {
public:
  /// Collective.
  /// @param rate As in a sweep.
  VertexDiffusion(const Discretization &space, const CellDiffusion &cells, Complex rate);
  ~VertexDiffusion();

  /// The places of a cell's corners in values(). Corners are numbered like nodes.
  std::array<int, max_nodes> corners(const Cell &cell) const {
    std::array<int, max_nodes> vertices{};
    const int *const first = &numbers_[place(cell, 0)];
    for (int corner = 0; corner < space_.n_nodes; corner += 2) {
      vertices[corner] = first[(corner >> 1 & 1) * strides_[1] + (corner >> 2) * strides_[2]];
      vertices[corner + 1] = vertices[corner] + 1;
    }
    return vertices;
  }

  /// Of the real or the imaginary part: loads before solve(), and then the fluence.
  double *values(int part) const { return values_[part]; }

  void clear_loads();

  /// A fixed linear map near the inverse. Collective.
  void solve();

private:
  struct System;

  /// Among all corners of the grid from the layer below the slab to the slab's top.
  std::size_t place(const Cell &cell, int corner) const {
    std::size_t place = 0;
    for (int axis = 0; axis < 3; ++axis)
      place += (cell[axis] + (corner >> axis & 1)) * strides_[axis];
    return place - first_place_;
  }

  void number_vertices();
  std::vector<double> stencils(const CellDiffusion &cells) const;
  std::vector<Cell> vertices() const; ///< in 3D, on one rank
  void fill_matrix(std::vector<double> stencils);

  const Discretization &space_;
  std::array<std::size_t, 3> strides_;
  std::size_t first_place_;
  /// By place: how many vertices come before it, counted from the first that this rank owns. The
  /// next rank owns the slab's top.
  std::vector<int> numbers_;
  std::unique_ptr<System> system_;
  std::array<double *, 2> values_{};
};

} // namespace turbid::discontinuous
