// Operator splitting. Turbid steps Higashimori and Fujiwara's upwind scheme, and between the steps
// this program adds a dye of its own by scaling the radiance in Trilinos vectors. Run it on two
// ranks: each holds its half of the mesh and of the vectors.

#include <turbid/deal_ii/radiance_space.h>

#include <deal.II/base/mpi.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <iostream>

using namespace dealii;
using Space = turbid::RadianceSpace<2>;

constexpr double step = 0.1; // ps
constexpr int n_steps = 200;

/// The dye's absorption, in 1/mm.
double dye(double x, double y) {
  return 0.3 * std::exp(-std::pow(x - 3, 2) - std::pow(y - 2, 2));
}

turbid::Problem glowing_tissue() {
  turbid::Problem problem;
  problem.regime = turbid::Regime::transient;
  problem.time.end = n_steps * step;
  problem.time.step = step;
  problem.grid = turbid::Grid(2, {5, 4}, {50, 40});
  problem.medium.background.scattering = turbid::uniform(1);
  problem.medium.background.anisotropy = turbid::uniform(0.5);
  turbid::FieldLight light;
  light.initial.value = [](const turbid::Point &x, const turbid::Point &direction, double) {
    return (1 + direction[0]) * std::exp(-4 * std::pow(turbid::distance(x, {1.5, 2}), 2));
  };
  problem.sources.push_back({"glow", light, 1, {}});
  return problem;
}

/// Returns the fluence at the end.
Space::Vector evolve(const turbid::Problem &problem, const turbid::TransportSettings &settings,
                     const Space &space, const Space::Vector *transmitted) {
  turbid::Monitor silent;
  const auto solver = turbid::transport_model(settings)->set_up(problem, MPI_COMM_WORLD, silent);
  const auto evolution = solver->start(problem.sources[0]);
  for (int k = 1; k <= n_steps; ++k) {
    evolution->step(k * step);
    if (transmitted != nullptr) {
      Space::Radiance radiance = space.radiance(evolution->solution(k * step));
      for (Space::Vector &in_one_direction : radiance)
        in_one_direction.scale(*transmitted);
      space.set_radiance(*evolution, radiance);
    }
  }
  return space.fluence(evolution->solution(problem.time.end));
}

int main(int argc, char **argv) try {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  turbid::Problem problem = glowing_tissue();
  turbid::TransportSettings settings;
  settings.scheme = turbid::TransportSettings::Scheme::upwind;
  settings.azimuthal_divisions = 16;
  const Space space(problem, settings, MPI_COMM_WORLD);

  // Beer's law over one step, at each vertex.
  const ScalarFunctionFromFunctionObject<2> beer(
      [](const Point<2> &x) { return std::exp(-dye(x[0], x[1]) * turbid::speed_of_light * step); });
  Space::Vector transmitted(space.dof_handler().locally_owned_dofs(), MPI_COMM_WORLD);
  VectorTools::interpolate(space.dof_handler(), beer, transmitted);

  Space::Vector split = evolve(problem, settings, space, &transmitted);
  Space::Vector undyed = evolve(problem, settings, space, nullptr);

  // The check: with the dye as Turbid's own absorption, the light differs only by the splitting's
  // error, which is of the order of the step.
  problem.medium.background.absorption = [](const turbid::Point &x) { return dye(x[0], x[1]); };
  const Space::Vector direct = evolve(problem, settings, space, nullptr);
  const double error = (split -= direct).l2_norm() / direct.l2_norm();
  const double effect = (undyed -= direct).l2_norm() / direct.l2_norm();
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << "The dye changes the fluence by " << 100 * effect << " %, and splitting by "
              << 100 * error << " %.\n";
  return effect > 0.1 && error < effect / 20 ? 0 : 1;
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
