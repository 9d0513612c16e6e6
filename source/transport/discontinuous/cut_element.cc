#include "transport/discontinuous/cut_element.h"

#include <numeric>

namespace turbid::discontinuous {
namespace {

/// A penalty on all but constants, for slivers that cannot tell them apart and for voids.
constexpr double regularity = 1e-9;

void penalise_variation(NodeMatrix &matrix, double factor, int n_nodes) {
  for (int i = 0; i < n_nodes; ++i)
    for (int j = 0; j < n_nodes; ++j)
      matrix[i][j] += factor * ((i == j ? 1 : 0) - 1. / n_nodes);
}

/// The rows combine shapes of the given mass matrix, which sum to 1, into orthonormal ones that do.
NodeMatrix orthonormal_shapes(NodeMatrix mass, int n_nodes) {
  // The inverse of the Cholesky factor, by elimination. The constant then has the values `one`.
  NodeMatrix rows{};
  NodeValues one{};
  for (int i = 0; i < n_nodes; ++i)
    rows[i][i] = 1;
  for (int k = 0; k < n_nodes; ++k) {
    for (int i = k + 1; i < n_nodes; ++i) {
      const double factor = mass[i][k] / mass[k][k];
      for (int j = 0; j < n_nodes; ++j) {
        mass[i][j] -= factor * mass[k][j];
        rows[i][j] -= factor * rows[k][j];
      }
    }
    const double scale = 1 / std::sqrt(mass[k][k]);
    for (int j = 0; j < n_nodes; ++j) {
      rows[k][j] *= scale;
      one[k] += scale * mass[k][j];
    }
  }
  // A reflection takes those to all -1, which lies well away from them.
  NodeValues mirror{};
  for (int i = 0; i < n_nodes; ++i)
    mirror[i] = one[i] + 1;
  const double square = std::inner_product(mirror.begin(), mirror.end(), mirror.begin(), 0.);
  add_outer(rows, -2 / square, mirror, transposed_product(rows, mirror));
  for (NodeValues &row : rows)
    for (double &entry : row)
      entry = -entry;
  return rows;
}

/// The shapes of a piece. They are made from those of its bounds, which it fills well enough.
class PieceShapes {
public:
  PieceShapes(const Outline &outline, int dimension)
      : bounds_(outline.bounds), dimension_(dimension) {
    const int n_nodes = 1 << dimension;
    NodeMatrix mass{};
    for (const auto &[position, weight] : outline.rule)
      add_outer(mass, weight * n_nodes / outline.volume, of_bounds(position), of_bounds(position));
    penalise_variation(mass, regularity, n_nodes);
    from_bounds_ = orthonormal_shapes(mass, n_nodes);
  }

  NodeValues at(const Point &position) const { return product(from_bounds_, of_bounds(position)); }

  /// They are linear along each axis.
  NodeValues slopes(const Point &position, int axis) const {
    Point further = position;
    further[axis] += bounds_.widths()[axis];
    NodeValues rises = at(further);
    const NodeValues here = at(position);
    for (int i = 0; i < max_nodes; ++i)
      rises[i] = (rises[i] - here[i]) / bounds_.widths()[axis];
    return rises;
  }

private:
  NodeValues of_bounds(const Point &position) const {
    NodeValues values{};
    gauss_shapes(dimension_).evaluate(bounds_.fractions(position), values.data());
    return values;
  }

  Box bounds_;
  int dimension_;
  NodeMatrix from_bounds_{};
};

/// Adds a skew part, so that streaming takes a constant to minus half of `outflow`, as it would
/// with exact integrals. Then power is conserved and uniform light stays so, to rounding.
void keep_constants(NodeMatrix &skew, const NodeValues &outflow, int n_nodes) {
  NodeValues excess{};
  NodeValues mean{};
  for (int i = 0; i < n_nodes; ++i) {
    excess[i] = std::accumulate(skew[i].begin(), skew[i].end(), outflow[i] / 2);
    mean[i] = 1. / n_nodes;
  }
  add_outer(skew, -1, excess, mean);
  add_outer(skew, 1, mean, excess);
}

} // namespace

void add_outer(NodeMatrix &matrix, double factor, const NodeValues &rows,
               const NodeValues &columns) {
  for (int i = 0; i < max_nodes; ++i)
    for (int j = 0; j < max_nodes; ++j)
      matrix[i][j] += factor * rows[i] * columns[j];
}

NodeValues product(const NodeMatrix &matrix, const NodeValues &values) {
  NodeValues result{};
  for (int i = 0; i < max_nodes; ++i)
    result[i] = std::inner_product(values.begin(), values.end(), matrix[i].begin(), 0.);
  return result;
}

NodeValues transposed_product(const NodeMatrix &matrix, const NodeValues &values) {
  NodeValues result{};
  for (int i = 0; i < max_nodes; ++i)
    for (int j = 0; j < max_nodes; ++j)
      result[j] += matrix[i][j] * values[i];
  return result;
}

/// The form is half of (v du - u dv) over the volume, plus half of |cosine| u v over the boundary.
/// However it is integrated, it is stable, and reversing the direction transposes it.
CutElement::CutElement(const SampledProblem &sampled, std::size_t cell) {
  const TissueCell &piece = sampled.cells[cell];
  const Outline &outline = *piece.outline;
  const RectilinearGrid &grid = sampled.grid;
  const int dimension = grid.dimension();
  const int n_nodes = 1 << dimension;
  const double per_volume = n_nodes / outline.volume;
  const PieceShapes shapes(outline, dimension);

  for (int node = 0; node < n_nodes; ++node) {
    const NodeValues values = shapes.at(node_position(grid, piece.indices, node));
    for (int i = 0; i < n_nodes; ++i)
      from_whole[i][node] = values[i];
  }
  for (const auto &[position, weight] : outline.rule) {
    const NodeValues values = shapes.at(position);
    NodeValues corners{};
    corner_shapes(dimension).evaluate(grid.fractions(piece.indices, position), corners.data());
    add_outer(from_corners, weight * per_volume, values, corners);
    for (int axis = 0; axis < dimension; ++axis)
      add_outer(derivatives[axis], weight * per_volume, values, shapes.slopes(position, axis));
  }

  std::array<NodeValues, 3> outflows{}; // of each shape: its integral times the normal
  std::array<NodeMatrix, 3> on_openings{};
  for (const Side side : sides_of(dimension)) {
    const Opening &opening = outline.openings[side.index()];
    Passage &passage = passages[side.index()] = {!opening.rule.empty(), opening.lane};
    const Facet face(grid.face(piece.indices, side), side_normal(side));
    for (int node = 0; node < n_nodes / 2; ++node)
      passage.traces[node] = shapes.at(face.node(node));
    for (const auto &[position, weight] : opening.rule) {
      const NodeValues values = shapes.at(position);
      const std::array<double, 4> on_face = face.shapes(position);
      add_outer(on_openings[side.axis], weight * per_volume, values, values);
      add_outer(boundary_mass, weight * per_volume, values, values);
      for (int i = 0; i < n_nodes; ++i) {
        outflows[side.axis][i] += side.sign() * weight * per_volume * values[i];
        for (int node = 0; node < n_nodes / 2; ++node)
          passage.inflows[node][i] += weight * per_volume * values[i] * on_face[node];
      }
    }
  }
  for (std::size_t number = piece.first_face; number < piece.end_face; ++number) {
    const TissueFace &face = sampled.faces[number];
    const double weight = 2 * face.area / outline.volume;
    FaceMatrix &at_nodes = facets.emplace_back();
    NodeMatrix &mass = facet_masses.emplace_back();
    for (int node = 0; node < n_nodes / 2; ++node) {
      const NodeValues &values = at_nodes[node] = shapes.at(face.node(node));
      add_outer(mass, 1, values, values);
      add_outer(boundary_mass, weight, values, values);
      for (int axis = 0; axis < dimension; ++axis)
        for (int i = 0; i < n_nodes; ++i)
          outflows[axis][i] += face.normal[axis] * weight * values[i];
    }
  }

  for (int axis = 0; axis < dimension; ++axis) {
    NodeMatrix &matrix = streaming[axis];
    for (int i = 0; i < n_nodes; ++i)
      for (int j = 0; j < n_nodes; ++j)
        matrix[i][j] = (derivatives[axis][i][j] - derivatives[axis][j][i]) / 2;
    keep_constants(matrix, outflows[axis], n_nodes);
    for (int i = 0; i < n_nodes; ++i)
      for (int j = 0; j < n_nodes; ++j)
        matrix[i][j] += on_openings[axis][i][j] / 2;
    penalise_variation(matrix, regularity / outline.bounds.widths()[axis], n_nodes);
  }
}

} // namespace turbid::discontinuous
