#include <turbid/deal_ii/matching_mesh.h>

#include "base/ranks.h"
#include "deal_ii/conversions.h"

#include <turbid/base/errors.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/grid/tria_description.h>

#include <limits>
#include <unordered_map>

namespace turbid {
namespace {

template <int dim>
void create_cells(const Problem &problem, const std::vector<std::size_t> &grid_indices,
                  dealii::Triangulation<dim> &triangulation) {
  const Grid &grid = problem.grid;
  std::vector<dealii::Point<dim>> vertices;
  std::unordered_map<std::size_t, unsigned int> vertex_at_node;
  std::vector<dealii::CellData<dim>> cells(grid_indices.size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Cell cell = grid.cell(grid_indices[i]);
    cells[i].material_id = problem.medium.at(grid.center(cell)).region;
    for (int corner = 0; corner < 1 << dim; ++corner) {
      dealii::Point<dim> position;
      std::size_t node = 0;
      for (int axis = 0; axis < dim; ++axis) {
        const int index = cell[axis] + (corner >> axis & 1);
        position[axis] = grid.node(axis, index);
        node = node * (grid.cells()[axis] + 1) + index;
      }
      const auto [vertex, is_new] = vertex_at_node.emplace(node, vertices.size());
      if (is_new)
        vertices.push_back(position);
      cells[i].vertices[corner] = vertex->second;
    }
  }
  triangulation.create_triangulation(vertices, cells, {});
}

} // namespace

template <int dim>
MatchingMesh<dim>::MatchingMesh(const Problem &problem, MPI_Comm communicator)
    : grid_(grid_of_dimension(problem, dim)),
      triangulation_(Ranks(communicator).communicator(), dealii::Triangulation<dim>::none, false,
                     dealii::parallel::shared::Triangulation<dim>::partition_custom_signal),
      dof_handler_(triangulation_) {
  for (std::size_t index = 0; index < grid_.n_cells(); ++index)
    if (problem.is_tissue(grid_.cell(index)))
      grid_indices_.push_back(index);
  constexpr std::size_t max_cells = std::numeric_limits<int>::max() >> dim;
  if (grid_indices_.empty() || grid_indices_.size() > max_cells)
    throw InputError("Domain", "A matching mesh needs from 1 to " + std::to_string(max_cells) +
                                   " tissue cells. Change the grid.");

#ifndef __clang_analyzer__ // It takes Boost's reference counts for a use after free.
  const int n_ranks = Ranks(communicator).size();
  const auto partition = triangulation_.signals.create.connect([&] {
    int owner = 0;
    for (const auto &cell : triangulation_.active_cell_iterators()) {
      while (!Slab(grid_, owner, n_ranks).owns(grid_indices_[cell->index()]))
        ++owner;
      cell->set_subdomain_id(owner);
    }
  });
  create_cells(problem, grid_indices_, triangulation_);
  partition.disconnect();
#endif
  dof_handler_.distribute_dofs(dealii::FE_DGQ<dim>(1));
}

template <int dim>
template <typename CornerValues>
auto MatchingMesh<dim>::fill(const CornerValues &corner_values, Part part) const -> Vector {
  Vector vector(dof_handler_.locally_owned_dofs(), triangulation_.get_communicator());
  std::vector<dealii::types::global_dof_index> dofs(1 << dim);
  for (const auto &cell : dof_handler_.active_cell_iterators())
    if (cell->is_locally_owned()) {
      const Corners values = corner_values(grid_.cell(grid_indices_[cell->active_cell_index()]));
      cell->get_dof_indices(dofs);
      for (std::size_t corner = 0; corner < dofs.size(); ++corner)
        vector[dofs[corner]] = take(part, values[corner]);
    }
  vector.compress(dealii::VectorOperation::insert);
  return vector;
}

template <int dim>
auto MatchingMesh<dim>::fluence(const Solution &solution, Part part) const -> Vector {
  return fill([&](const Cell &cell) { return corner_fluences(grid_, solution, cell); }, part);
}

template <int dim>
auto MatchingMesh<dim>::current(const Solution &solution, unsigned int axis, Part part) const
    -> Vector {
  return fill(
      [&](const Cell &cell) {
        Corners values;
        values.fill(solution.mean_current(cell).at(axis));
        return values;
      },
      part);
}

template class MatchingMesh<2>;
template class MatchingMesh<3>;

} // namespace turbid
