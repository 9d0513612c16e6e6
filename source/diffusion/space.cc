#include "diffusion/space.h"

#include "numerics/slab_mesh.h"

#include <deal.II/base/partitioner.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/full_matrix.h>

namespace turbid::diffusion {
namespace {

/// Integrates the shape functions over the unit cell.
template <int dim>
class ElementIntegrator {
public:
  explicit ElementIntegrator(int degree)
      : fe_(degree), shapes_(fe_.get_poly_space_numbering_inverse()), n_(fe_.n_dofs_per_cell()) {
    dealii::GridGenerator::hyper_cube(one_cell_);
  }

  void integrate(Element &element) const {
    integrate_stiffness(element);
    integrate_exactly(element);
    integrate_sides(element);
  }

private:
  void integrate_stiffness(Element &element) const {
    dealii::FEValues<dim> values(fe_, dealii::QGaussLobatto<dim>(fe_.degree + 1),
                                 dealii::update_gradients | dealii::update_JxW_values);
    values.reinit(one_cell_.begin());
    for (unsigned i = 0; i < n_; ++i)
      for (unsigned j = 0; j < n_; ++j) {
        if (!share_a_line(i, j))
          continue;
        Point entry{};
        for (const unsigned q : values.quadrature_point_indices())
          for (int axis = 0; axis < dim; ++axis)
            entry[axis] += values.shape_grad(shapes_[i], q)[axis] *
                           values.shape_grad(shapes_[j], q)[axis] * values.JxW(q);
        element.stiffness.push_back({i, j, entry});
      }
  }

  /// The Gauss-Lobatto rule couples only nodes that differ in at most one coordinate.
  bool share_a_line(unsigned i, unsigned j) const {
    const unsigned per_line = fe_.degree + 1;
    int n_differences = 0;
    for (int axis = 0; axis < dim; ++axis, i /= per_line, j /= per_line)
      n_differences += i % per_line != j % per_line ? 1 : 0;
    return n_differences <= 1;
  }

  void integrate_exactly(Element &element) const {
    dealii::FEValues<dim> values(fe_, dealii::QGauss<dim>(fe_.degree + 1),
                                 dealii::update_values | dealii::update_gradients |
                                     dealii::update_JxW_values);
    values.reinit(one_cell_.begin());
    element.volumes.resize(n_);
    element.mean_gradients.resize(n_);
    dealii::FullMatrix<double> mass(n_, n_);
    for (const unsigned q : values.quadrature_point_indices())
      for (unsigned i = 0; i < n_; ++i) {
        const double weighted = values.shape_value(shapes_[i], q) * values.JxW(q);
        element.volumes[i] += weighted;
        for (unsigned j = 0; j < n_; ++j)
          mass(i, j) += weighted * values.shape_value(shapes_[j], q);
        for (int axis = 0; axis < dim; ++axis)
          element.mean_gradients[i][axis] +=
              values.shape_grad(shapes_[i], q)[axis] * values.get_quadrature().weight(q);
      }
    mass.gauss_jordan();
    for (unsigned i = 0; i < n_; ++i)
      element.inverse_mass.emplace_back(&mass(i, 0), &mass(i, 0) + n_);
  }

  void integrate_sides(Element &element) const {
    dealii::FEFaceValues<dim> values(fe_, dealii::QGauss<dim - 1>(fe_.degree + 1),
                                     dealii::update_values | dealii::update_JxW_values);
    for (unsigned side = 0; side < 2 * dim; ++side) {
      values.reinit(one_cell_.begin(), side);
      element.areas[side].resize(n_);
      for (unsigned i = 0; i < n_; ++i)
        if (fe_.has_support_on_face(shapes_[i], side))
          for (const unsigned q : values.quadrature_point_indices())
            element.areas[side][i] += values.shape_value(shapes_[i], q) * values.JxW(q);
    }
  }

  const dealii::FE_Q<dim> fe_;
  std::vector<unsigned> shapes_; ///< deal.II's number of each node
  unsigned n_;
  dealii::Triangulation<dim> one_cell_;
};

/// The mesh is needed only to number the nodes, and takes more memory than all the rest.
template <int dim>
void distribute_nodes(int degree, Space &space) {
  const MPI_Comm communicator = space.sampled.ranks.communicator();
  dealii::parallel::fullydistributed::Triangulation<dim> triangulation(communicator);
  create_slab_mesh(space.sampled, triangulation);

  const dealii::FE_Q<dim> fe(degree);
  dealii::DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(fe);

  dealii::IndexSet active;
  dealii::DoFTools::extract_locally_active_dofs(dof_handler, active);
  const dealii::Utilities::MPI::Partitioner partitioner(dof_handler.locally_owned_dofs(), active,
                                                        communicator);
  space.n_global = dof_handler.n_dofs();
  space.first_owned = partitioner.local_range().first;
  space.n_owned = partitioner.locally_owned_size();
  for (const auto ghost : partitioner.ghost_indices())
    space.ghosts.push_back(ghost);

  const std::vector<unsigned> shapes = fe.get_poly_space_numbering_inverse();
  std::vector<dealii::types::global_dof_index> dofs(fe.n_dofs_per_cell());
  space.cell_nodes.reserve(space.sampled.cells.size() * dofs.size());
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      cell->get_dof_indices(dofs);
      for (const unsigned shape : shapes)
        space.cell_nodes.push_back(partitioner.global_to_local(dofs[shape]));
    }
}

std::vector<double> lobatto_abscissae(int degree) {
  const dealii::QGaussLobatto<1> rule(degree + 1);
  std::vector<double> abscissae(rule.size());
  for (unsigned i = 0; i < rule.size(); ++i)
    abscissae[i] = rule.point(i)[0];
  return abscissae;
}

} // namespace

Element::Element(int dimension, int degree) : shapes(dimension, lobatto_abscissae(degree)) {
  if (dimension == 2)
    ElementIntegrator<2>(degree).integrate(*this);
  else
    ElementIntegrator<3>(degree).integrate(*this);
}

Space::Space(const SampledProblem &sampled, int degree)
    : sampled(sampled), element(sampled.grid.dimension(), degree) {
  if (sampled.grid.dimension() == 2)
    distribute_nodes<2>(degree, *this);
  else
    distribute_nodes<3>(degree, *this);
}

} // namespace turbid::diffusion
