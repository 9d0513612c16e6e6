#pragma once

#include "base/ranks.h"
#include "sampling/body.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/trilinos_vector.h>

#include <map>
#include <unordered_map>

namespace turbid {

/// A copy of a host's radiance, on the owned and the ghost cells of a slab mesh.
class LocalRadiance {
public:
  /// Collective. Throws on every rank unless there is a finite vector for each direction.
  template <int dim>
  LocalRadiance(const Body &body, const Ranks &ranks, const dealii::DoFHandler<dim> &dof_handler,
                const std::vector<Point> &directions,
                const std::vector<dealii::TrilinosWrappers::MPI::Vector> &radiance);

  /// By direction.
  const double *at_corner(const Cell &cell, int corner) const {
    return &values_[corners_.at(grid_.index(cell))[corner] * directions_.size()];
  }

  /// Throws std::out_of_range unless the position is in one of the cells.
  double value(const Point &position, const Point &direction) const;

private:
  std::size_t number_of(const Point &direction) const;

  RectilinearGrid grid_;
  std::vector<Point> directions_;
  std::map<Point, std::size_t> numbers_;
  std::unordered_map<std::size_t, std::array<unsigned, 8>> corners_; ///< by grid index: local dofs
  std::vector<double> values_;                                       ///< [local dof][direction]
};

} // namespace turbid
