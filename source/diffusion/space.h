#pragma once

#include "diffusion/coefficients.h"
#include "sampling/ray_deposits.h"

#include <array>
#include <vector>

namespace turbid::diffusion {

inline constexpr int max_degree = 4;

/// A number for each node of a cell, with x running fastest.
using NodeValues = std::vector<double>;

/// The Lagrange element on the unit cell. The matrices are integrated by
/// the Gauss-Lobatto rule on the nodes: the mass is diagonal and, at degree 1, the system is an
/// M-matrix, whose solutions stay positive however coarse the cells are.
struct Element {
  struct Coupling {
    /// For D = 1, on a cell of these widths.
    double on(const Point &widths) const {
      return value * widths[(axis + 1) % 3] * widths[(axis + 2) % 3] / widths[axis];
    }

    unsigned row;
    unsigned column;
    int axis; ///< of the derivatives
    double value;
  };

  Element(int dimension, int degree);

  /// See suits_isotropy().
  void make_isotropic(int dimension);

  LagrangeShapes shapes;
  std::vector<Coupling> stiffness;               ///< the entries that are not zero
  std::vector<Coupling> excess;                  ///< of an isotropic stiffness over the exact one
  NodeValues volumes;                            ///< the integral of each shape function
  std::array<NodeValues, 6> areas;               ///< the same over each side
  std::array<std::vector<Coupling>, 6> on_sides; ///< isotropic products of the shapes
  std::vector<Point> mean_gradients;
  std::vector<NodeValues> inverse_mass; ///< of the exact mass matrix

  unsigned n_nodes() const { return unsigned(volumes.size()); }
};

/// Light that passes only along the grid's lines reaches further along them than across, so that
/// readings depend on how a scene lies in the grid. At degree 1, a little coupling across the
/// diagonals removes the leading term of that. Flat cells would lose their positivity by it.
bool suits_isotropy(const Body &body, int degree);

/// How many entries a row of the matrix has, at most.
inline int entries_per_row(const Body &body, int degree) {
  const int dimension = body.grid.dimension();
  return suits_isotropy(body, degree) ? (dimension == 2 ? 9 : 27) : dimension * (degree + 1) + 1;
}

/// The integrals over a piece that is not a regular cell, in place of the Element's.
struct CutIntegrals {
  CutIntegrals(const SampledProblem &sampled, std::size_t cell, const Element &element);

  std::vector<NodeValues> stiffness; ///< for D = 1
  NodeValues volumes;                ///< positive, with the sum 1
  std::vector<Point> mean_gradients; ///< times the widths of the cell
  /// For each of its faces: the means of the products of the shapes.
  std::vector<std::vector<NodeValues>> on_faces;
};

/// A function's value at each node of this rank's cells.
using Field = std::vector<Complex>;

/// The integrals of a density against each shape function, over this rank's cells alone.
using NodalLoad = std::vector<Complex>;

/// The continuous finite elements on the tissue. Their fields are the fluence over
/// SampledProblem::density, which does not jump at an interface. A rank numbers first the nodes
/// that it owns, then the other nodes of its cells.
struct Space {
  /// Collective.
  Space(const SampledProblem &sampled, int degree);

  std::size_t n_nodes() const { return n_owned + ghosts.size(); }
  const unsigned *nodes(std::size_t cell) const { return &cell_nodes[cell * element.n_nodes()]; }

  /// The values of a cell's shape functions at a position.
  void evaluate(const Cell &cell, const Point &position, NodeValues &values) const {
    values.resize(element.n_nodes());
    element.shapes.evaluate(sampled.grid.fractions(cell, position), values.data());
  }

  /// The mean of each shape function over a cell, and over a face.
  const NodeValues &volumes(std::size_t cell) const {
    return cut[cell] ? cut[cell]->volumes : element.volumes;
  }
  NodeValues areas(std::size_t face) const;

  /// Calls add(row, column, value) for the entries of a cell's stiffness matrix, for D = 1.
  template <typename Add>
  void for_each_coupling(std::size_t cell, const Add &add) const {
    if (cut[cell]) {
      for (unsigned i = 0; i < element.n_nodes(); ++i)
        for (unsigned j = 0; j < element.n_nodes(); ++j)
          add(i, j, cut[cell]->stiffness[i][j]);
      return;
    }
    const Point widths = sampled.widths(cell);
    for (const Element::Coupling &entry : element.stiffness)
      add(entry.row, entry.column, entry.on(widths));
  }

  /// The same for the products of the shapes, averaged over a face.
  template <typename Add>
  void for_each_product(std::size_t face, const Add &add) const {
    const std::size_t cell = sampled.faces[face].owner;
    const int side = sampled.faces[face].side.index();
    if (cut[cell]) {
      const auto &products = cut[cell]->on_faces[face - sampled.cells[cell].first_face];
      for (unsigned i = 0; i < element.n_nodes(); ++i)
        for (unsigned j = 0; j < element.n_nodes(); ++j)
          add(i, j, products[i][j]);
    } else if (lumps_faces_[cell]) {
      for (unsigned i = 0; i < element.n_nodes(); ++i)
        add(i, i, element.areas[side][i]);
    } else {
      for (const Element::Coupling &entry : element.on_sides[side])
        add(entry.row, entry.column, entry.value);
    }
  }

  RayBasis ray_basis() const {
    return {attenuation, element.shapes, Harmonics(sampled.grid.dimension(), 1, 1)};
  }

  /// The sum over a cell's nodes of weight times value.
  Complex weigh(const Field &field, std::size_t cell, const NodeValues &weights) const {
    Complex sum;
    const unsigned *node = nodes(cell);
    for (const double weight : weights)
      sum += weight * field[*node++];
    return sum;
  }

  Complex mean_fluence(const Field &field, std::size_t cell) const {
    return sampled.density(cell) * weigh(field, cell, volumes(cell));
  }

  /// The transpose of weigh().
  void spread(Complex amount, std::size_t cell, const NodeValues &weights, NodalLoad &load) const {
    const unsigned *node = nodes(cell);
    for (const double weight : weights)
      load[*node++] += weight * amount;
  }

  const SampledProblem &sampled;
  Element element;
  std::vector<std::unique_ptr<const CutIntegrals>> cut; ///< null for a regular cell
  std::vector<unsigned> cell_nodes;
  unsigned n_global = 0;
  unsigned first_owned = 0;
  unsigned n_owned = 0;
  std::vector<unsigned> ghosts; ///< global numbers, rising

private:
  bool stays_positive(std::size_t cell) const;

  std::vector<bool> lumps_faces_; ///< by cell
};

} // namespace turbid::diffusion
