#pragma once

#include <turbid/problem/problem.h>
#include <turbid/problem/solution.h>

#include <gmock/gmock.h> // first, since deal.II makes a macro of its name Assert

#include <deal.II/base/mpi.h>

namespace turbid::test {

inline Complex multilinear(const Point &x) {
  return {1 + 2 * x[0] - x[1] + x[0] * x[1] * (1 + x[2]), x[1]};
}

/// It insists on being asked only about the tissue of its own slab.
class KnownSolution : public Solution {
public:
  KnownSolution(const Problem &problem, double extra_mean)
      : problem_(problem), extra_mean_(extra_mean),
        slab_(problem.grid, int(dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD)),
              int(dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD))) {}

  Complex fluence(const Cell &cell, const Point &position) const override {
    EXPECT_TRUE(problem_.is_tissue(cell) && slab_.owns(problem_.grid.index(cell)));
    return multilinear(position);
  }
  Complex mean_fluence(const Cell &cell) const override {
    return fluence(cell, problem_.grid.center(cell)) + extra_mean_;
  }
  std::array<Complex, 3> mean_current(const Cell &cell) const override {
    return {cell[0], 10 * cell[1], 100 * cell[2]};
  }
  Complex exitance(const SurfaceFace &, const Point &) const override { return 0; }
  Balance balance() const override { return {}; }

private:
  const Problem &problem_;
  double extra_mean_;
  Slab slab_;
};

} // namespace turbid::test
