#include "deal_ii/local_radiance.h"

#include "geometry/shapes.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>

#include <algorithm>

namespace turbid {

template <int dim>
LocalRadiance::LocalRadiance(const Body &body, const Ranks &ranks,
                             const dealii::DoFHandler<dim> &dof_handler,
                             const std::vector<Point> &directions,
                             const std::vector<dealii::TrilinosWrappers::MPI::Vector> &radiance)
    : grid_(body.grid), directions_(directions) {
  const auto is_sound = [&](const dealii::TrilinosWrappers::MPI::Vector &vector) {
    return vector.size() == dof_handler.n_dofs() &&
           std::all_of(vector.begin(), vector.end(), [](double x) { return std::isfinite(x); });
  };
  const bool are_sound = radiance.size() == directions.size() &&
                         std::all_of(radiance.begin(), radiance.end(), is_sound);
  if (ranks.min(are_sound ? 1 : 0) == 0)
    throw std::invalid_argument("The radiance needs a vector of finite values for each direction, "
                                "with the layout that RadianceSpace::radiance() gives.");

  const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
  std::vector<dealii::types::global_dof_index> dofs(1 << dim);
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (!cell->is_artificial()) {
      cell->get_dof_indices(dofs);
      std::transform(dofs.begin(), dofs.end(), corners_[cell->id().get_coarse_cell_id()].begin(),
                     [&](auto dof) { return relevant.index_within_set(dof); });
    }

  dealii::TrilinosWrappers::MPI::Vector ghosted(dof_handler.locally_owned_dofs(), relevant,
                                                ranks.communicator());
  values_.resize(std::size_t(relevant.n_elements()) * directions.size());
  for (std::size_t n = 0; n < directions.size(); ++n) {
    numbers_.emplace(directions[n], n);
    ghosted = radiance[n];
    for (std::size_t i = 0; i < relevant.n_elements(); ++i)
      values_[i * directions.size() + n] = ghosted.begin()[i];
  }
}

std::size_t LocalRadiance::number_of(const Point &direction) const {
  if (const auto own = numbers_.find(direction); own != numbers_.end())
    return own->second;
  return std::max_element(directions_.begin(), directions_.end(),
                          [&](const Point &a, const Point &b) {
                            return dot(a, direction) < dot(b, direction);
                          }) -
         directions_.begin();
}

double LocalRadiance::value(const Point &position, const Point &direction) const {
  // On a face, the cell on either side will do.
  const int n_corners = 1 << grid_.dimension();
  for (int corner = n_corners - 1; corner >= 0; --corner) {
    const Point nudge = along({-0.5, -0.5, -0.5}, corner_fractions(corner), 1);
    const Cell cell = grid_.locate(along(position, nudge, 1e-9 * grid_.smallest_width()));
    if (corners_.count(grid_.index(cell)) == 0)
      continue;
    std::array<double, 8> shapes{};
    corner_shapes(grid_.dimension()).evaluate(grid_.fractions(cell, position), shapes.data());
    const std::size_t n = number_of(direction);
    double sum = 0;
    for (int i = 0; i < n_corners; ++i)
      sum += shapes[i] * at_corner(cell, i)[n];
    return sum;
  }
  throw std::out_of_range("This rank holds no radiance at " +
                          describe(position, grid_.dimension()) +
                          ". Use the data on the grid and the ranks that they were made for.");
}

template LocalRadiance::LocalRadiance(const Body &, const Ranks &, const dealii::DoFHandler<2> &,
                                      const std::vector<Point> &,
                                      const std::vector<dealii::TrilinosWrappers::MPI::Vector> &);
template LocalRadiance::LocalRadiance(const Body &, const Ranks &, const dealii::DoFHandler<3> &,
                                      const std::vector<Point> &,
                                      const std::vector<dealii::TrilinosWrappers::MPI::Vector> &);

} // namespace turbid
