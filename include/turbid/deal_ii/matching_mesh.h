#pragma once

#include <turbid/deal_ii/fields.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/trilinos_vector.h>

namespace turbid {

/// The tissue cells as a deal.II mesh with the element FE_DGQ(1). Each rank owns the cells of its
/// Slab, and a cell's material id is the Optics::region at its center. All functions that take a
/// communicator or a solution are collective.
template <int dim>
class MatchingMesh {
public:
  using Vector = dealii::TrilinosWrappers::MPI::Vector;

  MatchingMesh(const Problem &problem, MPI_Comm communicator);

  const dealii::Triangulation<dim> &triangulation() const { return triangulation_; }
  const dealii::DoFHandler<dim> &dof_handler() const { return dof_handler_; }

  /// The same field as FluenceFunction, in a vector without ghost entries.
  Vector fluence(const Solution &solution, Part part = Part::real) const;

  /// One component of each cell's mean current.
  Vector current(const Solution &solution, unsigned int axis, Part part = Part::real) const;

private:
  template <typename CornerValues>
  Vector fill(const CornerValues &corner_values, Part part) const;

  Grid grid_;
  std::vector<std::size_t> grid_indices_; ///< by active cell index
  dealii::parallel::shared::Triangulation<dim> triangulation_;
  dealii::DoFHandler<dim> dof_handler_;
};

} // namespace turbid
