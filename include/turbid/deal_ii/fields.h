#pragma once

#include <turbid/problem/solution.h>

#include <deal.II/base/function.h>

#include <mpi.h>

#include <vector>

namespace turbid {

/// Results are complex in the frequency domain.
enum class Part { real, imaginary };

/// The fluence in W/mm^2, for use on any mesh: multilinear in each cell with that cell's true mean,
/// and 0 outside the tissue. Every rank holds a copy of the whole field, so it outlives the
/// solution. The constructor is collective.
template <int dim>
class FluenceFunction : public dealii::Function<dim> {
public:
  FluenceFunction(const Problem &problem, const Solution &solution, MPI_Comm communicator,
                  Part part = Part::real);

  double value(const dealii::Point<dim> &point, unsigned int component = 0) const override;

private:
  Grid grid_;
  std::vector<bool> is_tissue_;
  std::vector<double> corner_values_;
};

/// Each cell's mean current, with one component per axis. Otherwise as FluenceFunction.
template <int dim>
class CurrentFunction : public dealii::Function<dim> {
public:
  CurrentFunction(const Problem &problem, const Solution &solution, MPI_Comm communicator,
                  Part part = Part::real);

  double value(const dealii::Point<dim> &point, unsigned int component = 0) const override;

private:
  Grid grid_;
  std::vector<bool> is_tissue_;
  std::vector<double> components_;
};

} // namespace turbid
