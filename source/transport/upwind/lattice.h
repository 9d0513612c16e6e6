#pragma once

#include <turbid/problem/grid.h>

#include <array>
#include <cstddef>
#include <vector>

namespace turbid::upwind {

/// The indices of a corner of cells. In 2D the third is 0.
using Node = std::array<int, 3>;

/// Corners are numbered with x running fastest.
inline Node corner_node(const Cell &cell, int corner) {
  return {cell[0] + (corner & 1), cell[1] + (corner >> 1 & 1), cell[2] + (corner >> 2)};
}

/// Where each of a rank's layers of radiance is.
template <typename Number>
using Layers = std::vector<Number *>;

/// Where one rank keeps its unknowns, the radiance at the interior nodes:
/// [layer][row][block of nodes along x][direction][lane]. A block is as wide as the processor's
/// vectors, and the last of each row is padded with zeros. In 2D a layer is one row.
///
/// A rank owns the interior nodes at the bottom of its slab's cells; the first rank may own none.
struct Lattice {
  struct Corner {
    Node node;
    double weight;
  };

  Lattice(const Grid &cells, int directions, int vector_lanes, int rank, int n_ranks);

  std::size_t block_size() const { return std::size_t(n_directions) * lanes; }
  std::size_t row_size() const { return blocks_per_row * block_size(); }
  std::size_t layer_size() const { return rows_per_layer * row_size(); }
  std::size_t size() const { return n_layers * layer_size(); }

  std::size_t n_rows() const { return std::size_t(n_layers) * rows_per_layer; }
  std::size_t n_blocks() const { return n_rows() * blocks_per_row; }

  /// Values that belong to nodes are kept in slots: [layer][row][block][lane].
  std::size_t n_slots() const { return n_blocks() * lanes; }
  std::size_t slot(std::size_t row, int i) const { return row * blocks_per_row * lanes + i; }
  std::size_t slot(const Node &node) const { return slot(row(node), node[0] - 1); }

  /// Counted from this rank's first.
  int layer(const Node &node) const { return node[grid.layer_axis()] - first_layer; }
  std::size_t row(const Node &node) const {
    return std::size_t(layer(node)) * rows_per_layer + row_in_layer(node);
  }
  int row_in_layer(const Node &node) const { return grid.dimension() == 3 ? node[1] - 1 : 0; }

  /// Of direction 0. Each further direction is `lanes` further on.
  std::size_t offset_in_row(const Node &node) const {
    return (node[0] - 1) / lanes * block_size() + (node[0] - 1) % lanes;
  }
  std::size_t offset_in_layer(const Node &node) const {
    return row_in_layer(node) * row_size() + offset_in_row(node);
  }

  template <typename Number>
  Number *row_of(const Layers<Number> &layers, std::size_t row) const {
    return layers[row / rows_per_layer] + row % rows_per_layer * row_size();
  }

  /// The layers of an array that holds them in order.
  template <typename Number>
  Layers<Number> layers_of(const Number *values) const {
    Layers<Number> layers(n_layers);
    for (int i = 0; i < n_layers; ++i)
      layers[i] = const_cast<Number *>(values) + i * layer_size();
    return layers;
  }

  /// Interior node i of a row.
  Node node(std::size_t row, int i) const;
  Point position(const Node &node) const;
  Node nearest_interior(const Node &node) const;
  bool owns(const Node &interior) const {
    return layer(interior) >= 0 && layer(interior) < n_layers;
  }

  /// The interior nodes next to a side, in this rank's layers and the one above them.
  std::vector<Node> nodes_along(Side side) const;

  /// The weights of multilinear interpolation. In 2D the last four repeat the first with weight 0.
  std::array<Corner, 8> corners(const Cell &cell, const Point &position) const;

  Grid grid;
  Slab slab;
  int n_directions;
  int lanes;
  int row_length;
  std::size_t blocks_per_row;
  int rows_per_layer;
  int first_layer; ///< the index of its nodes
  int n_layers;
  /// Whether another rank owns the interior nodes just below or above this rank's.
  bool continues_below;
  bool continues_above;
};

} // namespace turbid::upwind
