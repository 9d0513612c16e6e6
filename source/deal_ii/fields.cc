#include <turbid/deal_ii/fields.h>

#include "base/ranks.h"
#include "deal_ii/conversions.h"

#include <fmt/core.h>

#include <numeric>
#include <optional>

namespace turbid {
namespace {

std::vector<bool> tissue_mask(const Problem &problem) {
  std::vector<bool> mask(problem.grid.n_cells());
  for (std::size_t i = 0; i < mask.size(); ++i)
    mask[i] = problem.is_tissue(problem.grid.cell(i));
  return mask;
}

/// The first n_values of what each tissue cell's owner gets for it, on every rank.
template <typename CellValues>
std::vector<double> share_cells(const Problem &problem, MPI_Comm communicator, int n_values,
                                Part part, const CellValues &cell_values) {
  const Ranks ranks(communicator);
  const Slab slab(problem.grid, ranks.rank(), ranks.size());
  std::vector<double> all(problem.grid.n_cells() * n_values);
  ranks.agree_on_errors([&] {
    for (std::size_t i = slab.first_cell; slab.owns(i); ++i)
      if (const Cell cell = problem.grid.cell(i); problem.is_tissue(cell)) {
        const auto values = cell_values(cell);
        for (int k = 0; k < n_values; ++k)
          all[i * n_values + k] = take(part, values[k]);
      }
  });
  ranks.sum_each(all);
  return all;
}

/// A tissue cell that holds the point. The slack keeps points of a mesh on the tissue's surface
/// inside, though they are rounded in another way.
template <int dim>
std::optional<Cell> tissue_cell_at(const Grid &grid, const std::vector<bool> &is_tissue,
                                   const dealii::Point<dim> &point) {
  constexpr double slack = 1e-9;
  for (int corner = (1 << dim) - 1; corner >= 0; --corner) {
    Cell cell{};
    for (int axis = 0; axis < dim; ++axis) {
      const double index = point[axis] / grid.spacing(axis) + (corner >> axis & 1 ? slack : -slack);
      cell[axis] = index >= 0 && index < grid.cells()[axis] ? int(index) : -1;
    }
    if (grid.has(cell) && is_tissue[grid.index(cell)])
      return cell;
  }
  return {};
}

} // namespace

const Grid &grid_of_dimension(const Problem &problem, int dimension) {
  if (problem.grid.dimension() != dimension)
    throw std::invalid_argument(
        fmt::format("The problem is {}D, but dim is {}.", problem.grid.dimension(), dimension));
  return problem.grid;
}

Corners corner_fluences(const Grid &grid, const Solution &solution, const Cell &cell) {
  const int n_corners = 1 << grid.dimension();
  const double gauss_point = 1 / std::sqrt(3.0); // on [-1, 1]
  Corners values{};
  for (int corner = 0; corner < n_corners; ++corner) {
    Point position = grid.center(cell);
    for (int axis = 0; axis < grid.dimension(); ++axis)
      position[axis] += (corner >> axis & 1 ? 0.5 : -0.5) * gauss_point * grid.spacing(axis);
    values[corner] = solution.fluence(cell, position);
  }
  for (int bit = 1; bit < n_corners; bit *= 2)
    for (int low = 0; low < n_corners; ++low)
      if ((low & bit) == 0) {
        const Complex middle = (values[low + bit] + values[low]) / 2.0;
        const Complex rise = (values[low + bit] - middle) / gauss_point;
        values[low] = middle - rise;
        values[low + bit] = middle + rise;
      }
  const Complex shift =
      solution.mean_fluence(cell) -
      std::accumulate(values.begin(), values.end(), Complex()) / double(n_corners);
  for (int corner = 0; corner < n_corners; ++corner)
    values[corner] += shift;
  return values;
}

template <int dim>
FluenceFunction<dim>::FluenceFunction(const Problem &problem, const Solution &solution,
                                      MPI_Comm communicator, Part part)
    : grid_(grid_of_dimension(problem, dim)), is_tissue_(tissue_mask(problem)),
      corner_values_(share_cells(problem, communicator, 1 << dim, part, [&](const Cell &cell) {
        return corner_fluences(grid_, solution, cell);
      })) {}

template <int dim>
double FluenceFunction<dim>::value(const dealii::Point<dim> &point,
                                   unsigned int /*component*/) const {
  const std::optional<Cell> cell = tissue_cell_at(grid_, is_tissue_, point);
  if (!cell)
    return 0;
  double sum = 0;
  for (int corner = 0; corner < 1 << dim; ++corner) {
    double term = corner_values_[(grid_.index(*cell) << dim) + corner];
    for (int axis = 0; axis < dim; ++axis) {
      const double within = point[axis] / grid_.spacing(axis) - (*cell)[axis];
      term *= corner >> axis & 1 ? within : 1 - within;
    }
    sum += term;
  }
  return sum;
}

template <int dim>
CurrentFunction<dim>::CurrentFunction(const Problem &problem, const Solution &solution,
                                      MPI_Comm communicator, Part part)
    : dealii::Function<dim>(dim), grid_(grid_of_dimension(problem, dim)),
      is_tissue_(tissue_mask(problem)),
      components_(share_cells(problem, communicator, dim, part,
                              [&](const Cell &cell) { return solution.mean_current(cell); })) {}

template <int dim>
double CurrentFunction<dim>::value(const dealii::Point<dim> &point, unsigned int component) const {
  const std::optional<Cell> cell = tissue_cell_at(grid_, is_tissue_, point);
  return cell ? components_[grid_.index(*cell) * dim + component] : 0;
}

template class FluenceFunction<2>;
template class FluenceFunction<3>;
template class CurrentFunction<2>;
template class CurrentFunction<3>;

} // namespace turbid
