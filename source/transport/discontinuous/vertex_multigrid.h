#pragma once

#include "base/ranks.h"

#include <turbid/problem/grid.h>

#include <array>
#include <memory>
#include <vector>

namespace turbid::discontinuous {

/// Numbers the corners of a slab's cells. The top layer of them is shared with the next rank.
class Vertices {
public:
  Vertices(const Grid &grid, const Slab &slab, const Ranks &ranks);

  std::size_t size() const { return size_; }
  std::size_t n_owned() const { return ranks_.is_last() ? size_ : size_ - per_layer_; }
  std::size_t first_global() const { return first_global_; }
  std::size_t stride(int axis) const { return strides_[axis]; }
  const Ranks &ranks() const { return ranks_; }

  /// Corners are numbered like nodes.
  std::size_t number(const Cell &cell, int corner) const {
    std::size_t global = 0;
    for (int axis = 0; axis < 3; ++axis)
      global += (cell[axis] + (corner >> axis & 1)) * strides_[axis];
    return global - first_global_;
  }

  /// Adds the shared layer's values, `width` for each vertex, to those of its owner. Collective.
  void add_to_owners(std::vector<double> &values, int width = 1) const;
  /// Collective.
  void copy_from_owners(std::vector<double> &values) const;

private:
  Ranks ranks_;
  std::array<std::size_t, 3> strides_;
  std::size_t per_layer_;
  std::size_t first_global_;
  std::size_t size_;
};

/// An approximate inverse of a symmetric positive definite stencil on the vertices, by Trilinos's
/// algebraic multigrid. It is a fixed linear map. All functions are collective.
class VertexMultigrid {
public:
  static int stencil_size(int dimension) { return dimension == 2 ? 9 : 27; }
  /// Where the stencil of one corner of a cell has its entry for another.
  static int stencil_entry(int dimension, int corner, int other);

  /// @param stencils [vertex][entry], from this rank's cells. Empty stencils cost no work.
  VertexMultigrid(const Vertices &vertices, int dimension, std::vector<double> stencils);
  VertexMultigrid(const VertexMultigrid &) = delete;
  VertexMultigrid &operator=(const VertexMultigrid &) = delete;
  ~VertexMultigrid();

  /// From loads to values, on the owned vertices.
  void solve(std::vector<double> &values) const;

  /// The same for K + iB, where the stencil is K + B and B is diagonal.
  void solve(std::vector<double> &real, std::vector<double> &imaginary,
             const std::vector<double> &diagonal) const;

private:
  struct Trilinos;
  std::unique_ptr<Trilinos> trilinos_;
};

} // namespace turbid::discontinuous
