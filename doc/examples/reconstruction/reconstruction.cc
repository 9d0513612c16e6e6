// Fits the coefficients of a phantom, and then finds an absorber that is hidden in it. The data
// come from a grid twice as fine, and carry noise.

#include <turbid/analysis/instruments.h>
#include <turbid/inverse/fit.h>
#include <turbid/inverse/image.h>
#include <turbid/transport/transport.h>

#include <deal.II/base/mpi.h>

#include <iostream>
#include <random>

constexpr double width = 24;        // mm
constexpr double absorption = 0.01; // 1/mm
constexpr double scattering = 8;    // 1/mm
constexpr double noise = 0.005;     // relative
constexpr turbid::Point hidden{16, 9};

// A square of tissue with two sources and two detectors on each side.
turbid::Problem experiment(int n_cells, const std::vector<double> &coefficients) {
  turbid::Problem problem;
  problem.regime = turbid::Regime::frequency;
  problem.frequency_in_mhz = 200;
  problem.grid = turbid::Grid(2, {width, width}, {n_cells, n_cells});
  problem.medium.background.absorption = turbid::uniform(coefficients[0]);
  problem.medium.background.scattering = turbid::uniform(coefficients[1]);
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

turbid::Measurements measure(const turbid::Model &model, const turbid::Problem &problem,
                             std::mt19937 &random) {
  turbid::Monitor silent;
  const auto solver = model.set_up(problem, MPI_COMM_WORLD, silent);
  const turbid::Instruments instruments(problem, MPI_COMM_WORLD);
  std::normal_distribution error(0., noise);
  turbid::Measurements data;
  for (std::size_t source = 0; source < problem.sources.size(); ++source) {
    const auto readings = instruments.read_detectors(*solver->solve(problem.sources[source]));
    for (std::size_t detector = 0; detector < readings.size(); ++detector) {
      const double power = std::abs(readings[detector]) * (1 + error(random));
      const double lag = (error(random) - std::arg(readings[detector])) * 180 / turbid::pi;
      data.channels.push_back({{source, detector}, {power}, lag, {noise * power}});
    }
  }
  return data;
}

void draw(const turbid::Grid &grid, const turbid::Images &images) {
  const std::string shades = " .:-=+*#%@";
  const double peak = images.spot(0, 0).peak;
  for (int y = grid.cells()[1] - 1; y >= 0; --y) {
    for (int x = 0; x < grid.cells()[0]; ++x) {
      const int voxel = images.voxel_of_cell[grid.index({x, y, 0})];
      const double change = voxel < 0 ? 0 : images.changes[0][0][voxel];
      std::cout << std::string(2, shades[int(9.99 * std::max(0., change / peak))]);
    }
    std::cout << "|\n";
  }
}

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  constexpr int n_cells = 24;
  const auto model = turbid::transport_model();
  std::mt19937 random(1);
  turbid::Problem phantom = experiment(2 * n_cells, {absorption, scattering});
  const turbid::Measurements baseline = measure(*model, phantom, random);
  phantom.medium.regions = {{"absorber", turbid::sphere(hidden, 3), phantom.medium.background}};
  phantom.medium.regions[0].material.absorption = turbid::uniform(3 * absorption);
  const turbid::Measurements data = measure(*model, phantom, random);

  // Any number that the problem depends on can be an unknown.
  turbid::Monitor silent;
  const turbid::BandsAt bands_at = [](const std::vector<double> &values) {
    return turbid::Bands{experiment(n_cells, values)};
  };
  const turbid::Fit fit = turbid::fit(*model, bands_at, {{"absorption", 0.02}, {"scattering", 5}},
                                      baseline, MPI_COMM_WORLD, silent);
  std::cout << "Absorption " << fit.values[0] << " +- " << fit.standard_errors[0] << ", scattering "
            << fit.values[1] << " +- " << fit.standard_errors[1] << '\n';

  // One unit of the image adds 1/mm to the absorption of the only band.
  turbid::ImageSettings settings{{{"absorption", {{1, 0, 0}}}}};
  settings.iterations = 3;
  const turbid::Bands bands = bands_at(fit.values);
  const turbid::Images images =
      turbid::reconstruct(*model, bands, {data}, &baseline, settings, MPI_COMM_WORLD, silent);
  draw(bands[0].grid, images);

  const double miss = turbid::distance(images.spot(0, 0).centroid, hidden);
  std::cout << "The spot lies " << miss << " mm from the absorber's center.\n";
  const bool fits = std::abs(fit.values[0] / absorption - 1) < 0.03 &&
                    std::abs(fit.values[1] / scattering - 1) < 0.03;
  return fits && miss < 1.5 ? 0 : 1;
}
