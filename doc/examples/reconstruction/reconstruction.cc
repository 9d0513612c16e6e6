// Finds a hidden absorber from readings at the surface, by Gauss-Newton steps with Turbid's
// sensitivities. The data come from a grid twice as fine, and carry noise.

#include <turbid/analysis/instruments.h>
#include <turbid/transport/transport.h>

#include <deal.II/base/mpi.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <algorithm>
#include <iostream>
#include <random>

using Matrix = dealii::FullMatrix<double>;
using Vector = dealii::Vector<double>;

constexpr double width = 24;        // mm
constexpr double background = 0.01; // absorption, 1/mm
constexpr double noise = 0.005;     // relative
constexpr turbid::Point hidden{16, 9};

// A square of tissue with two sources and two detectors on each side.
turbid::Problem experiment(int n_cells, const turbid::Coefficient &absorption) {
  turbid::Problem problem;
  problem.grid = turbid::Grid(2, {width, width}, {n_cells, n_cells});
  problem.medium.background.absorption = absorption;
  problem.medium.background.scattering = turbid::uniform(8);
  problem.medium.background.anisotropy = turbid::uniform(0.9);
  turbid::Point corner{};
  turbid::Point tangent{1, 0};
  for (int side = 0; side < 4; ++side) {
    const turbid::Point inward{-tangent[1], tangent[0]};
    for (const double offset : {3.5, 14.5}) {
      const turbid::Point place = turbid::along(corner, tangent, offset);
      const std::string name = std::to_string(problem.sources.size());
      problem.sources.push_back({name, turbid::disc_beam(place, inward, 0.5), 1, {}});
      problem.detectors.push_back({name, {turbid::along(place, tangent, 6), 1, {}}});
    }
    corner = turbid::along(corner, tangent, width);
    tangent = inward;
  }
  problem.check();
  return problem;
}

// The logarithms of all readings and, on request, their derivatives by each cell's absorption.
Vector measure(const turbid::Problem &problem, Matrix *jacobian = nullptr) {
  turbid::Monitor silent;
  const auto solver = turbid::transport_model()->set_up(problem, MPI_COMM_SELF, silent);
  const turbid::Instruments instruments(problem, MPI_COMM_SELF);
  Vector logarithms(problem.sources.size() * problem.detectors.size());
  if (jacobian != nullptr)
    jacobian->reinit(logarithms.size(), problem.grid.n_cells());

  std::size_t row = 0;
  for (const turbid::Source &source : problem.sources) {
    const auto light = solver->solve(source);
    const std::vector<turbid::Complex> readings = instruments.read_detectors(*light);
    for (std::size_t detector = 0; detector < readings.size(); ++detector, ++row) {
      logarithms[row] = std::log(readings[detector].real());
      if (jacobian == nullptr)
        continue;
      // One adjoint solve for each detector, which all the sources share.
      const turbid::Sensitivity sensitivity = light->sensitivity(detector).value();
      for (std::size_t cell = 0; cell < jacobian->n(); ++cell)
        (*jacobian)(row, cell) = (sensitivity.absorption[cell] / readings[detector]).real();
    }
  }
  return logarithms;
}

// How the absorber changes the readings. As in a real experiment, the ratio to a uniform phantom
// cancels most of what the coarse grid gets wrong.
Vector simulate_data(int n_cells) {
  const turbid::Shape absorber = turbid::sphere(hidden, 3);
  Vector data = measure(experiment(n_cells, [&](const turbid::Point &at) {
    return absorber(at) ? 3 * background : background;
  }));
  data -= measure(experiment(n_cells, turbid::uniform(background)));
  std::mt19937 random(1);
  for (double &value : data)
    value += std::normal_distribution(0., noise)(random);
  return data;
}

// The smallest x that brings J x close to the target: J^T (J J^T + lambda)^-1 target.
Vector regularized_solution(const Matrix &jacobian, const Vector &target) {
  constexpr double expected_contrast = 0.003; // 1/mm
  Matrix normal(jacobian.m());
  jacobian.mTmult(normal, jacobian);
  normal.diagadd(std::pow(noise / expected_contrast, 2));
  normal.gauss_jordan();
  Vector weights(jacobian.m());
  normal.vmult(weights, target);
  Vector x(jacobian.n());
  jacobian.Tvmult(x, weights);
  return x;
}

void draw(const turbid::Grid &grid, const Vector &contrast) {
  const std::string shades = " .:-=+*#%@";
  const double peak = contrast.linfty_norm();
  for (int y = grid.cells()[1] - 1; y >= 0; --y) {
    for (int x = 0; x < grid.cells()[0]; ++x)
      std::cout << std::string(
          2, shades[int(9.99 * std::max(0., contrast[grid.index({x, y, 0})] / peak))]);
    std::cout << "|\n";
  }
}

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  constexpr int n_cells = 20;
  Vector data = simulate_data(2 * n_cells);

  // The problem reads the absorption from this vector, so each solve sees the latest estimate.
  Vector contrast(n_cells * n_cells);
  const turbid::Grid grid(2, {width, width}, {n_cells, n_cells});
  const turbid::Problem problem = experiment(n_cells, [&](const turbid::Point &at) {
    return std::max(0., background + contrast[grid.index(grid.locate(at))]);
  });

  data += measure(problem);
  double misfit = 0;
  for (int iteration = 0; iteration < 3; ++iteration) {
    Matrix jacobian;
    Vector target = data;
    target -= measure(problem, &jacobian);
    misfit = target.l2_norm() / std::sqrt(target.size());
    std::cout << "The readings are off by " << 100 * misfit << " %.\n";
    jacobian.vmult_add(target, contrast);
    contrast = regularized_solution(jacobian, target);
  }
  draw(grid, contrast);

  // The check: the data are explained down to the noise, by a peak at the right place.
  const auto peak = std::max_element(contrast.begin(), contrast.end());
  const double miss = turbid::distance(grid.center(grid.cell(peak - contrast.begin())), hidden);
  std::cout << "The peak, " << background + *peak << " /mm, lies " << miss
            << " mm from the absorber's center.\n";
  return misfit < 2 * noise && miss < 1.5 ? 0 : 1;
}
