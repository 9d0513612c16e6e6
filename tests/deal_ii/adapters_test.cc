#include "support/scratch.h"

#include <turbid/deal_ii/functions.h>
#include <turbid/deal_ii/hosted_parameters.h>
#include <turbid/deal_ii/matching_mesh.h>
#include <turbid/plugins/registry.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_accessor.h>

namespace turbid::test {
namespace {

using testing::HasSubstr;

Complex multilinear(const Point &x) {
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

class Constant : public Postprocessor {
public:
  explicit Constant(double value) : value_(value) {}
  std::vector<Quantity> evaluate(const Problem &, const Solution &, MPI_Comm) const override {
    return {{"value", value_}};
  }

private:
  double value_;
};

PostprocessorPlugin constant_plugin(const std::string &name) {
  return {name, "", {{"Value", Key::Kind::number, "1d0", ""}}, [](const Parameters &parameters) {
            return std::make_shared<const Constant>(parameters.number("Value"));
          }};
}

class Hosts : public Scratch {
protected:
  const std::string text = R"(
subsection Domain
  set Size = 4, 2
  set Cells = 4, 2
end
subsection Source laser
  set Position = 1, 0
  set Direction = 0, 1
end
)";
};

TEST_F(Hosts, KeepTurbidsParametersInTheirOwnHandler) {
  dealii::ParameterHandler handler;
  const HostedParameters parameters({"Source laser"});
  handler.declare_entry("Conductivity", "1", dealii::Patterns::Double());
  handler.enter_subsection("Light");
  parameters.declare(handler);
  handler.leave_subsection();
  handler.parse_input_from_string("set Conductivity = 2\nsubsection Light\nset Models = Diffusion" +
                                  text + "end");

  handler.enter_subsection("Light");
  const auto setup = parameters.read(handler);
  EXPECT_EQ(setup.problem.grid.cells(), (Cell{4, 2, 1}));
  EXPECT_EQ(setup.problem.sources.at(0).name, "laser");
  EXPECT_EQ(setup.models.at(0).name, "diffusion");
  handler.set("Problem", "transient");
  EXPECT_THAT(refusal([&] { parameters.read(handler); }), testing::StartsWith("Time/End: "));
  handler.leave_subsection();
  EXPECT_EQ(handler.get_double("Conductivity"), 2);
}

TEST_F(Hosts, RegisterPostprocessorsWithTheirOwnKeys) {
  static const Registration constant(constant_plugin("constant"));
  const Study study = read(text, {"Output/Postprocessors=constant, spread", "Constant/Value=4"});
  const KnownSolution solution(study.problem, 0);
  const auto evaluate = [&](int i) {
    return study.postprocessors.at(i).postprocessor->evaluate(study.problem, solution,
                                                              MPI_COMM_WORLD);
  };
  EXPECT_EQ(evaluate(0).at(0).value, 4.0);

  double integral = 0;
  double moment = 0;
  for (const double x : {0.5, 1.5, 2.5, 3.5})
    for (const double y : {0.5, 1.5}) {
      integral += std::abs(multilinear({x, y, 0}));
      moment += y * std::abs(multilinear({x, y, 0}));
    }
  EXPECT_NEAR(evaluate(1).at(0).value.real(), integral, 1e-12);
  EXPECT_NEAR(evaluate(1).at(2).value.real(), moment / integral, 1e-12);
}

TEST_F(Hosts, HearOfPluginsThatClashOrDoNotLoad) {
  static const Registration first(constant_plugin("twin"));
  static const Registration second(constant_plugin("twin"));
  EXPECT_THAT(refusal(text, {"Output/Postprocessors=twin"}), HasSubstr("Two plugins are named"));
  write("libtext.so", "not a library");
  EXPECT_THAT(refusal("set Additional shared libraries = libtext.so" + text),
              HasSubstr("case.prm:1: Additional shared libraries: The library does not load"));
}

} // namespace
} // namespace turbid::test
