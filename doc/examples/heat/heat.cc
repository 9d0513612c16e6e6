// A laser warms tissue. Turbid finds the absorbed power, and deal.II solves the heat equation
//   C dT/dt - k laplace(T) = mua fluence
// on a mesh of its own, with an insulated surface.

#include <turbid/deal_ii/fields.h>
#include <turbid/transport/transport.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools_rhs.h>

#include <iostream>

using namespace dealii;

constexpr double absorption = 0.1;     // 1/mm
constexpr double heat_capacity = 4e-3; // J/(mm^3 K)
constexpr double conductivity = 5e-4;  // W/(mm K)
constexpr double step = 0.25;          // s
constexpr int n_steps = 40;

turbid::Problem lit_tissue() {
  turbid::Problem problem;
  problem.grid = turbid::Grid(2, {20, 10}, {60, 30});
  problem.medium.background.absorption = turbid::uniform(absorption);
  problem.medium.background.scattering = turbid::uniform(10);
  problem.medium.background.anisotropy = turbid::uniform(0.9);
  problem.sources.push_back({"laser", turbid::gaussian_beam({10, 0}, {0, 1}, 2), 0.05, {}});
  problem.check();
  return problem;
}

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv);

  // Light settles within nanoseconds, so one stationary solve serves all the time steps.
  const turbid::Problem problem = lit_tissue();
  turbid::Monitor silent;
  const auto solver = turbid::transport_model()->set_up(problem, MPI_COMM_WORLD, silent);
  const auto light = solver->solve(problem.sources[0]);
  const turbid::FluenceFunction<2> fluence(problem, *light, MPI_COMM_WORLD);

  // From here on this is plain deal.II.
  Triangulation<2> mesh;
  GridGenerator::subdivided_hyper_rectangle(mesh, {32, 20}, {0, 0}, {20, 10});
  DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(FE_Q<2>(2));
  DynamicSparsityPattern couplings(dofs.n_dofs());
  DoFTools::make_sparsity_pattern(dofs, couplings);
  SparsityPattern pattern;
  pattern.copy_from(couplings);

  // Implicit Euler steps: (C M / dt + k L) T_new = C M T / dt + heating.
  const QGauss<2> quadrature(4);
  SparseMatrix<double> inertia(pattern);
  SparseMatrix<double> matrix(pattern);
  MatrixCreator::create_mass_matrix(dofs, quadrature, inertia);
  MatrixCreator::create_laplace_matrix(dofs, quadrature, matrix);
  inertia *= heat_capacity / step;
  matrix *= conductivity;
  matrix.add(1, inertia);
  SparseDirectUMFPACK inverse;
  inverse.initialize(matrix);

  // The fluence has kinks inside these cells, so it gets many more quadrature points.
  Vector<double> heating(dofs.n_dofs());
  VectorTools::create_right_hand_side(dofs, QIterated<2>(QGauss<1>(2), 15), fluence, heating);
  heating *= absorption;
  Vector<double> temperature(dofs.n_dofs());
  for (int i = 0; i < n_steps; ++i) {
    Vector<double> load = heating;
    inertia.vmult_add(load, temperature);
    inverse.vmult(temperature, load);
  }

  // The check: the tissue now holds as heat all the light that Turbid says it absorbed.
  Vector<double> ones(dofs.n_dofs());
  ones = 1;
  const double heat = step * inertia.matrix_scalar_product(ones, temperature);
  const double absorbed = light->balance().absorbed[0].real() * step * n_steps;
  std::cout << "The hottest point has warmed by " << temperature.linfty_norm() << " K.\n"
            << "Heat " << heat << " J/mm, absorbed light " << absorbed << " J/mm.\n";
  return std::abs(heat / absorbed - 1) < 1e-3 ? 0 : 1;
}
