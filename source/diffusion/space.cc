#include "diffusion/space.h"

#include "base/to_deal_ii.h"
#include "diffusion/slab_mesh.h"

#include <deal.II/base/partitioner.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/lac/full_matrix.h>

namespace turbid::diffusion {
namespace {

/// Integrates the shape functions over one cell of the grid.
template <int dim>
class ElementIntegrator {
public:
  ElementIntegrator(const Grid &grid, const dealii::FE_Q<dim> &fe)
      : fe_(fe), shapes_(fe.get_poly_space_numbering_inverse()), n_(fe.n_dofs_per_cell()) {
    dealii::GridGenerator::hyper_rectangle(
        one_cell_, {}, to_deal_ii<dim>({grid.spacing(0), grid.spacing(1), grid.spacing(2)}));
  }

  Element integrate() const {
    Element element;
    const dealii::QGaussLobatto<1> nodes(fe_.degree + 1);
    for (const dealii::Point<1> &node : nodes.get_points())
      element.abscissae.push_back(node[0]);
    integrate_stiffness(element);
    integrate_exactly(element);
    integrate_sides(element);
    return element;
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
        double entry = 0;
        for (const unsigned q : values.quadrature_point_indices())
          entry +=
              values.shape_grad(shapes_[i], q) * values.shape_grad(shapes_[j], q) * values.JxW(q);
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

  const dealii::FE_Q<dim> &fe_;
  std::vector<unsigned> shapes_; ///< deal.II's number of each node
  unsigned n_;
  dealii::Triangulation<dim> one_cell_;
};

/// Each grid cell is a coarse cell, named by its index in the grid.
template <int dim>
dealii::TriangulationDescription::Description<dim, dim> describe_slab(const Tissue &tissue) {
  const SlabMesh mesh(tissue);
  dealii::TriangulationDescription::Description<dim, dim> description;
  description.comm = tissue.ranks().communicator();
  description.settings = dealii::TriangulationDescription::default_setting;
  description.smoothing = dealii::Triangulation<dim>::none;
  for (const Point &vertex : mesh.vertices)
    description.coarse_cell_vertices.push_back(to_deal_ii<dim>(vertex));

  auto &infos = description.cell_infos.emplace_back();
  infos.reserve(mesh.cells.size());
  for (const SlabMesh::MeshCell &cell : mesh.cells) {
    const auto id = dealii::types::coarse_cell_id(cell.index);
    description.coarse_cell_index_to_coarse_cell_id.push_back(id);
    std::copy_n(cell.vertices.begin(), 1 << dim,
                description.coarse_cells.emplace_back().vertices.begin());

    auto &info = infos.emplace_back();
    info.id = dealii::CellId(id, {}).to_binary<dim>();
    info.subdomain_id =
        cell.owner ? unsigned(*cell.owner) : dealii::numbers::artificial_subdomain_id;
    info.level_subdomain_id = info.subdomain_id;
    info.manifold_id = dealii::numbers::flat_manifold_id;
    info.manifold_line_ids.fill(info.manifold_id);
    info.manifold_quad_ids.fill(info.manifold_id);
  }
  return description;
}

/// The mesh is needed only to number the nodes, and takes more memory than all the rest.
template <int dim>
void distribute_nodes(int degree, Space &space) {
  const MPI_Comm communicator = space.tissue.ranks().communicator();
  dealii::parallel::fullydistributed::Triangulation<dim> triangulation(communicator);
  triangulation.create_triangulation(describe_slab<dim>(space.tissue));

  const dealii::FE_Q<dim> fe(degree);
  dealii::DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(fe);
  space.element = ElementIntegrator<dim>(space.tissue.grid(), fe).integrate();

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
  space.cell_nodes.reserve(space.tissue.cells().size() * dofs.size());
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      cell->get_dof_indices(dofs);
      for (const unsigned shape : shapes)
        space.cell_nodes.push_back(partitioner.global_to_local(dofs[shape]));
    }
}

} // namespace

void Element::evaluate(const Grid &grid, const Cell &cell, const Point &position,
                       NodeValues &values) const {
  const std::size_t per_line = abscissae.size();
  values.resize(n_nodes());
  values[0] = 1;
  std::size_t n_done = 1;
  for (int axis = 0; axis < grid.dimension(); ++axis, n_done *= per_line) {
    const double x = std::clamp(position[axis] / grid.spacing(axis) - cell[axis], 0., 1.);
    for (std::size_t i = per_line; i-- > 0;) {
      double lagrange = 1;
      for (std::size_t j = 0; j < per_line; ++j)
        if (j != i)
          lagrange *= (x - abscissae[j]) / (abscissae[i] - abscissae[j]);
      for (std::size_t k = 0; k < n_done; ++k)
        values[i * n_done + k] = values[k] * lagrange;
    }
  }
}

Space::Space(const Tissue &tissue, int degree) : tissue(tissue) {
  if (tissue.grid().dimension() == 2)
    distribute_nodes<2>(degree, *this);
  else
    distribute_nodes<3>(degree, *this);
}

} // namespace turbid::diffusion
