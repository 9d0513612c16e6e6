#include "known_solution.h"

#include <turbid/deal_ii/functions.h>
#include <turbid/deal_ii/matching_mesh.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_accessor.h>

namespace turbid::test {
namespace {

/// Its first column of cells is outside, and in 2D its last layer too.
Problem notched_problem(int dimension) {
  Problem problem;
  problem.grid = Grid(dimension, {2, 3, 4}, {4, 3, 5});
  problem.medium.outside = [=](const Point &x) {
    return x[0] < 0.5 || (dimension == 2 && x[1] > 2);
  };
  problem.medium.regions.push_back({"right", box({1.5, 0, 0}, {2, 3, 4}), {}});
  return problem;
}

template <int dim>
Point position_of(const dealii::Point<dim> &point) {
  return {point[0], point[1], dim == 3 ? point[dim - 1] : 0};
}

template <int dim>
void check_fields() {
  const Problem problem = notched_problem(dim);
  const KnownSolution solution(problem, 7);
  const FluenceFunction<dim> real(problem, solution, MPI_COMM_WORLD);
  const FluenceFunction<dim> imaginary(problem, solution, MPI_COMM_WORLD, Part::imaginary);
  const CurrentFunction<dim> current(problem, solution, MPI_COMM_WORLD);
  const MatchingMesh<dim> mesh(problem, MPI_COMM_WORLD);
  const auto fluence_vector = mesh.fluence(solution);
  const auto current_vector = mesh.current(solution, 1);
  EXPECT_EQ(fluence_vector.size(), dim == 2 ? 3 * 2 * 4U : 3 * 3 * 5 * 8U);
  EXPECT_EQ(real.value({}), 0);

  std::vector<dealii::types::global_dof_index> dofs(1 << dim);
  for (const auto &cell : mesh.dof_handler().active_cell_iterators()) {
    const double row = std::floor(cell->center()[1]);
    EXPECT_EQ(cell->material_id(), cell->center()[0] > 1.5 ? 1U : 0U);
    EXPECT_EQ(current.value(cell->center(), 1), 10 * row);
    if (cell->is_locally_owned())
      cell->get_dof_indices(dofs);
    for (const unsigned int corner : cell->vertex_indices()) {
      const Complex exact = multilinear(position_of(cell->vertex(corner))) + 7.0;
      EXPECT_NEAR(real.value(cell->vertex(corner)), exact.real(), 1e-12);
      EXPECT_NEAR(imaginary.value(cell->vertex(corner)), exact.imag(), 1e-12);
      if (cell->is_locally_owned()) {
        EXPECT_NEAR(fluence_vector[dofs[corner]], exact.real(), 1e-12);
        EXPECT_EQ(current_vector[dofs[corner]], 10 * row);
      }
    }
  }
}

TEST(FieldsOnRanks, AreExactForMultilinearLightAndKeepTheMean) {
  check_fields<2>();
  check_fields<3>();
}

TEST(Adapters, RefuseAnotherDimension) {
  EXPECT_THROW(MatchingMesh<3>(notched_problem(2), MPI_COMM_SELF), std::invalid_argument);
}

TEST(Adapters, TakeCoefficientsAndDataFromFunctions) {
  dealii::FunctionParser<2> function("x + 10*y; x*t");
  EXPECT_EQ(as_coefficient(function)({1, 2, 0}), 21);
  EXPECT_FALSE(as_steady_radiance(function).depends_on_time);
  const RadianceFunction data = as_radiance(function, 1);
  EXPECT_TRUE(data.depends_on_time && !data.depends_on_direction);
  EXPECT_EQ(data.value({3, 0, 0}, {}, 5), 15);
  EXPECT_THROW(as_coefficient(function, 2), std::invalid_argument);
}

} // namespace
} // namespace turbid::test
