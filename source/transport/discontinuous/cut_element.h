#pragma once

#include "sampling/sampled_problem.h"
#include "transport/discontinuous/element.h"

namespace turbid::discontinuous {

/// [row][column]. In 2D only the first four of each count.
using NodeMatrix = std::array<NodeValues, max_nodes>;

/// [face node][node]
using FaceMatrix = std::array<NodeValues, max_nodes / 2>;

void add_outer(NodeMatrix &matrix, double factor, const NodeValues &rows,
               const NodeValues &columns);
NodeValues product(const NodeMatrix &matrix, const NodeValues &values);
NodeValues transposed_product(const NodeMatrix &matrix, const NodeValues &values);

/// The element of a piece that is not a regular cell.
///
/// Light is the same kind of polynomial, but integrals run over the piece alone. Its shapes are
/// chosen to be orthogonal there, of equal weight, and to sum to 1, as those of the Gauss points
/// are on a whole cell. So its values are summed and multiplied like any nodes', however small it
/// is, although they belong to no points. All integrals are divided by a node's volume.
struct CutElement {
  /// Where light goes on into the next cell.
  struct Passage {
    bool is_open = false;
    int lane = 0;
    FaceMatrix traces{};  ///< the values at the Gauss points of the cell's whole face
    FaceMatrix inflows{}; ///< the integrals over the opening, against the shapes of those points
  };

  CutElement(const SampledProblem &sampled, std::size_t cell);

  /// From the values of the whole cell's shapes, or integrals against them, to this element's.
  NodeMatrix from_whole{};
  /// From the values at the cell's corners to this element's.
  NodeMatrix from_corners{};
  /// By axis: from a function to its derivative.
  std::array<NodeMatrix, 3> derivatives{};
  /// Upwind streaming along each axis, without the facets. Down the axis it is the transpose.
  std::array<NodeMatrix, 3> streaming{};
  /// The products of the shapes, integrated over the whole boundary.
  NodeMatrix boundary_mass{};

  std::array<Passage, 6> passages;      ///< by Side::index()
  std::vector<FaceMatrix> facets;       ///< the values at the nodes of each of the piece's faces
  std::vector<NodeMatrix> facet_masses; ///< their products, summed over those nodes
};

} // namespace turbid::discontinuous
