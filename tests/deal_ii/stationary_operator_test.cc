#include <turbid/deal_ii/stationary_operator.h>

#include <deal.II/lac/solver_gmres.h>

#include <gtest/gtest.h>

namespace turbid {
namespace {

TEST(StationaryOperatorOnRanks, GivesDealIIsGmresTheLightOfAnEndlessMedium) {
  Problem problem;
  problem.grid = Grid(2, {4, 6, 0}, {4, 6, 0});
  problem.medium.background.absorption = uniform(0.02);
  problem.medium.background.scattering = uniform(5);
  problem.boundary.mirror = {true, true, true, true, false, false};
  const auto glow = [](const Point &, const Point &xi, double) { return 3 * xi[0] * xi[0]; };
  const Source source{"glow", FieldLight{{}, {}, {glow}}, 1, {}};

  using Gmres = dealii::SolverGMRES<StationaryOperator::Vector>;
  const StationaryOperator system(problem, {}, MPI_COMM_WORLD);
  const StationaryOperator::Vector rhs = system.right_hand_side(source);
  StationaryOperator::Vector x;
  x.reinit(rhs);
  dealii::SolverControl control(30, 1e-10 * rhs.l2_norm());
  Gmres(control, Gmres::AdditionalData(32, true))
      .solve(system, x, rhs, StationaryOperator::Preconditioner(system));

  const Balance balance = system.solution(source, x)->balance();
  EXPECT_NEAR(balance.absorbed[0].real(), 3 * pi * 24, 1e-6);
}

TEST(StationaryOperatorOnRanks, HoldsTheUpwindSchemeToo) {
  Problem problem;
  problem.grid = Grid(2, {4, 6, 0}, {11, 9, 0});
  problem.medium.background.absorption = uniform(0.5);
  problem.medium.background.scattering = uniform(2);
  TransportSettings settings;
  settings.scheme = TransportSettings::Scheme::upwind;
  // A radiance of 3 everywhere loses what this source gives.
  const auto constant = [](double value) {
    return RadianceFunction{[value](const Point &, const Point &, double) { return value; }};
  };
  const Source source{"glow", FieldLight{{}, constant(3), constant(1.5)}, 1, {}};

  using Gmres = dealii::SolverGMRES<StationaryOperator::Vector>;
  const StationaryOperator system(problem, settings, MPI_COMM_WORLD);
  const StationaryOperator::Vector rhs = system.right_hand_side(source);
  StationaryOperator::Vector x;
  x.reinit(rhs);
  dealii::SolverControl control(60, 1e-11 * rhs.l2_norm());
  Gmres(control, Gmres::AdditionalData(62, true))
      .solve(system, x, rhs, StationaryOperator::Preconditioner(system));

  const Radiances radiances = system.solution(source, x)->radiances({{1.7, 2.2, 0}});
  for (const Complex radiance : radiances.values[0])
    EXPECT_NEAR(radiance.real(), 3, 1e-8);
}

} // namespace
} // namespace turbid
