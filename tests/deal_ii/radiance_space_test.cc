#include <turbid/deal_ii/radiance_space.h>

#include <turbid/diffusion/diffusion.h>

#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_accessor.h>

#include <gtest/gtest.h>

namespace turbid {
namespace {

using Scheme = TransportSettings::Scheme;

TransportSettings few_directions(Scheme scheme) {
  TransportSettings settings;
  settings.scheme = scheme;
  settings.azimuthal_divisions = 8;
  settings.polar_divisions = 4;
  settings.tolerance = 1e-12;
  return settings;
}

/// Both schemes hold this radiance exactly, as the steady state of its own inflow.
double tilted_light(const Point &x, const Point &xi, double /*time*/) {
  return 5 + dot({0.3, -0.2, 0.4}, along(x, xi, -1));
}

Problem clear_of_absorption(int dimension, Regime regime) {
  Problem problem;
  problem.regime = regime;
  problem.time = {4, 0.25, {}, {}};
  problem.grid = Grid(dimension, {2, 3, 4}, {3, 12, dimension == 3 ? 6 : 1});
  problem.medium.background.scattering = uniform(1);
  return problem;
}

template <typename Vectors>
double gap_between(Vectors a, const Vectors &b) {
  double gap = 0;
  for (std::size_t n = 0; n < a.size(); ++n)
    gap = std::max(gap, (a[n] -= b[n]).linfty_norm());
  return gap;
}

template <int dim>
void check_steady_radiance(Scheme scheme) {
  const Problem problem = clear_of_absorption(dim, Regime::stationary);
  const TransportSettings settings = few_directions(scheme);
  Monitor silent;
  const auto solver = transport_model(settings)->set_up(problem, MPI_COMM_WORLD, silent);
  const auto light = solver->solve({"exact", FieldLight{{}, {tilted_light}, {}}, 1, {}});
  const RadianceSpace<dim> space(problem, settings, MPI_COMM_WORLD);
  const auto radiance = space.radiance(*light);
  const auto fluence = space.fluence(*light);

  std::vector<dealii::types::global_dof_index> dofs(1 << dim);
  for (const auto &cell : space.dof_handler().active_cell_iterators())
    for (unsigned corner = 0; cell->is_locally_owned() && corner < dofs.size(); ++corner) {
      cell->get_dof_indices(dofs);
      Point x{};
      bool is_interior = true;
      for (int axis = 0; axis < dim; ++axis) {
        x[axis] = cell->vertex(corner)[axis];
        is_interior = is_interior && x[axis] > 0 && x[axis] < problem.grid.size()[axis];
      }
      if (!fluence.in_local_range(dofs[corner]) || (scheme == Scheme::upwind && !is_interior))
        continue;
      EXPECT_NEAR(fluence[dofs[corner]], full_angle(dim) * tilted_light(x, {}, 0), 1e-7);
      for (std::size_t n = 0; n < radiance.size(); ++n)
        EXPECT_NEAR(radiance[n][dofs[corner]], tilted_light(x, space.directions()[n], 0), 1e-8);
    }

  // What entered, handed back as inflow, gives the same light.
  const auto again = solver->solve({"echo", FieldLight{{}, space.as_data(radiance), {}}, 1, {}});
  EXPECT_LT(gap_between(space.radiance(*again), radiance), 1e-8);

  const auto &mesh = space.dof_handler().get_triangulation();
  const int n_ranks = int(dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD));
  EXPECT_LE(mesh.n_active_cells(),
            (problem.grid.n_layers() / n_ranks + 2) * problem.grid.cells_per_layer());
}

TEST(RadianceSpaceOnRanks, HoldsTheExactRadianceOfEitherScheme) {
  for (const Scheme scheme : {Scheme::linear_discontinuous, Scheme::upwind}) {
    check_steady_radiance<2>(scheme);
    check_steady_radiance<3>(scheme);
  }
}

/// The equation is linear and does not change in time.
template <int dim>
void check_restarts(Scheme scheme) {
  const Problem problem = clear_of_absorption(dim, Regime::transient);
  const TransportSettings settings = few_directions(scheme);
  Monitor silent;
  const auto solver = transport_model(settings)->set_up(problem, MPI_COMM_WORLD, silent);
  const RadianceSpace<dim> space(problem, settings, MPI_COMM_WORLD);
  const auto advance = [](Evolution &evolution, double time) -> const Solution & {
    while (evolution.time() < time)
      evolution.step(time);
    return evolution.solution(time);
  };
  const Source glow{"glow", FieldLight{{tilted_light}, {}, {}}, 1, {}};

  const auto tripled = solver->start(glow);
  auto radiance = space.radiance(advance(*tripled, 1));
  for (auto &vector : radiance)
    vector *= 3;
  space.set_radiance(*tripled, radiance);
  const Balance balance = advance(*tripled, 2).balance();
  EXPECT_NEAR(std::abs((balance.escaped + balance.stored) / balance.injected), 1, 1e-10);

  const auto unbroken = solver->start({"bright", glow.light, 3, {}});
  const auto truth = space.radiance(advance(*unbroken, 2));
  EXPECT_LT(gap_between(space.radiance(advance(*tripled, 2)), truth), 1e-9);

  const auto later = solver->start({"later", FieldLight{space.as_data(radiance), {}, {}}, 1, {}});
  EXPECT_LT(gap_between(space.radiance(advance(*later, 1)), truth), 1e-9);
}

TEST(RadianceSpaceOnRanks, HandsRadianceBackBetweenStepsAndAsInitialData) {
  for (const Scheme scheme : {Scheme::linear_discontinuous, Scheme::upwind}) {
    check_restarts<2>(scheme);
    check_restarts<3>(scheme);
  }
}

TEST(RadianceSpaceOnRanks, GivesAVolumeSourceItsPower) {
  Problem problem = clear_of_absorption(2, Regime::stationary);
  problem.medium.outside = box({0, 2, 0}, {2, 3, 0}); // On three ranks, one has no tissue.
  const TransportSettings settings = few_directions(Scheme::linear_discontinuous);
  const RadianceSpace<2> space(problem, settings, MPI_COMM_WORLD);
  RadianceSpace<2>::Radiance emission(
      space.directions().size(),
      RadianceSpace<2>::Vector(space.dof_handler().locally_owned_dofs(), MPI_COMM_WORLD));
  emission[3] = 7;
  Monitor silent;
  const auto solver = transport_model(settings)->set_up(problem, MPI_COMM_WORLD, silent);
  const auto light = solver->solve({"lobe", FieldLight{{}, {}, space.as_data(emission)}, 1, {}});
  EXPECT_NEAR(light->balance().escaped.real(), 7 * 4 * space.weights()[3], 1e-9);
}

TEST(RadianceSpaceOnRanks, RefusesWhatDoesNotFit) {
  const Problem problem = clear_of_absorption(2, Regime::stationary);
  const RadianceSpace<2> space(problem, few_directions(Scheme::upwind), MPI_COMM_WORLD);
  const Source lamp{"lamp", PointLight{{1, 1, 0}}, 1, {}};
  Monitor silent;
  for (const auto &model : {diffusion_model(), transport_model()}) {
    const auto solver = model->set_up(problem, MPI_COMM_WORLD, silent);
    EXPECT_THROW(space.radiance(*solver->solve(lamp)), std::exception);
  }
  EXPECT_THROW(space.as_data({}), std::invalid_argument);
}

} // namespace
} // namespace turbid
