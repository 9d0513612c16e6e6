#include "transport/upwind/lattice.h"
#include "upwind/textbook_scheme.h"
#include "upwind/upwind_run.h"

#include <gtest/gtest.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

namespace turbid {
namespace {

struct Discretization {
  int dimension;
  Cell cells;
  int polar;
  int azimuthal;
  bool is_gauss;

  TransportSettings settings() const {
    TransportSettings settings = published_settings(azimuthal, polar);
    if (is_gauss)
      settings.quadrature = TransportSettings::Quadrature::gauss;
    return settings;
  }

  Quadrature quadrature() const {
    return (is_gauss ? gauss_quadrature : trapezoidal_quadrature)(dimension, polar, azimuthal);
  }
};

void freeze_data(Problem &problem) {
  auto &fields = std::get<FieldLight>(problem.sources[0].light);
  for (RadianceFunction *data : {&fields.inflow, &fields.volume}) {
    data->value = [of_time = data->value](const Point &x, const Point &xi, double) {
      return of_time(x, xi, 0);
    };
    data->depends_on_time = false;
  }
}

void expect_textbook_steps(const Problem &problem, const Discretization &discretization,
                           double tolerance) {
  SCOPED_TRACE(testing::Message() << discretization.dimension << "D, " << discretization.polar
                                  << " x " << discretization.azimuthal);
  TextbookScheme textbook(problem, discretization.quadrature(), 0.1);
  for (int step = 0; step < 5; ++step)
    textbook.step();
  on_every_target([&] {
    const auto distance = [&](const TransportSettings &settings) {
      UpwindRun run(problem, settings);
      return relative_distance(radiance_at(run.at(0.5), textbook.interior_positions()),
                               textbook.interior_radiance());
    };
    EXPECT_LT(distance(discretization.settings()), tolerance);
    EXPECT_LT(distance(in_single(discretization.settings())), single_rounding(5));
  });
}

TEST(UpwindReference, EveryTargetTakesTheTextbookSteps) {
  for (const Discretization &discretization :
       std::vector<Discretization>{{2, {20, 9}, 0, 60, false},
                                   {2, {5, 4}, 0, 16, true},
                                   {2, {5, 4}, 0, 40, true},
                                   {2, {5, 4}, 0, 44, false},
                                   {2, {5, 4}, 0, 10, false},
                                   {2, {3, 3}, 0, 2, true},
                                   {2, {9, 7}, 0, 22, true},
                                   {2, {17, 2}, 0, 7, false},
                                   {2, {2, 5}, 0, 2, false},
                                   {2, {10, 3}, 0, 75, true},
                                   {2, {4, 3}, 0, 260, false},
                                   {3, {11, 4, 5}, 6, 8, false},
                                   {3, {9, 3, 4}, 4, 6, true},
                                   {3, {3, 4, 3}, 3, 5, true},
                                   {3, {4, 2, 2}, 2, 4, false},
                                   {3, {3, 3, 3}, 36, 4, true}})
    expect_textbook_steps(
        varying_problem(discretization.dimension, discretization.cells, Regime::transient),
        discretization, 1e-13);
}

/// Each size of matrix has code of its own, for one phase function to a block.
TEST(UpwindReference, EveryNumberOfDivisionsTakesTheTextbookSteps) {
  const auto expect_steps = [](const Discretization &discretization) {
    Problem problem =
        varying_problem(discretization.dimension, discretization.cells, Regime::transient);
    problem.medium = {uniform_material(2, 0.6, 0.3), {}, {}};
    freeze_data(problem);
    expect_textbook_steps(problem, discretization, 1e-13);
  };
  for (const bool is_gauss : {false, true}) {
    for (int azimuthal = 3; azimuthal <= 76; ++azimuthal) {
      expect_steps({2, {3, 3}, 0, azimuthal, is_gauss});
      expect_steps({3, {2, 2, 2}, 3, azimuthal, is_gauss});
    }
    for (int polar = 4; polar <= 38; ++polar)
      expect_steps({3, {2, 2, 2}, polar, 4, is_gauss});
  }
}

/// A block that equals the one before it is not looked up again.
TEST(UpwindReference, EachCoefficientMayJumpAloneBetweenBlocks) {
  for (const auto coefficient :
       {&Material::absorption, &Material::scattering, &Material::anisotropy, &Material::speed}) {
    const Discretization discretization{2, {41, 3}, 0, 12, false};
    Problem problem = varying_problem(2, discretization.cells, Regime::transient);
    problem.medium = {uniform_material(2, 0.6, 0.3), {}, {}};
    problem.medium.background.*coefficient = [](const Point &x) { return x[0] < 1.6 ? 0.2 : 0.3; };
    freeze_data(problem);
    expect_textbook_steps(problem, discretization, 1e-13);
  }
}

TEST(UpwindReference, GridsOfSeveralSpansAndStripsTakeTheTextbookStepsAndKeepTheirBalance) {
  for (const Discretization &discretization :
       std::vector<Discretization>{{3, {700, 4, 3}, 6, 8, false}, {3, {3, 30, 29}, 3, 4, true}}) {
    Problem wide = varying_problem(3, discretization.cells, Regime::transient);
    wide.grid = Grid(3, {0.2 * discretization.cells[0], 6, 6}, discretization.cells);
    expect_textbook_steps(wide, discretization, 1e-13);
    TransportSettings settings = discretization.settings();
    settings.normalize_scattering = true;
    EXPECT_LT(imbalance(UpwindRun(wide, settings).at(0.5).balance()), 1e-12);
    EXPECT_LT(imbalance(UpwindRun(wide, in_single(settings)).at(0.5).balance()),
              single_rounding(5));
  }
}

TEST(UpwindReference, ContinuousAnisotropyTakesTheTextbookSteps) {
  for (const Discretization &discretization : std::vector<Discretization>{
           {2, {30, 20}, 0, 24, false}, {2, {30, 3}, 0, 60, true}, {3, {12, 7, 6}, 4, 7, true}}) {
    Problem problem =
        varying_problem(discretization.dimension, discretization.cells, Regime::transient);
    problem.medium.background.absorption = uniform(5);
    problem.medium.background.anisotropy = [](const Point &x) {
      return 0.25 + 0.4 * std::sin(x[0] + 0.37 * x[1] + 1.1 * x[2]);
    };
    expect_textbook_steps(problem, discretization, 1e-12);
  }
}

TEST(UpwindReference, BothSolversFindTheTextbookSteadyStateOnEveryTarget) {
  for (const Discretization &discretization :
       std::vector<Discretization>{{2, {12, 8}, 0, 8, false}, {3, {10, 3, 4}, 4, 4, false}}) {
    Problem problem =
        varying_problem(discretization.dimension, discretization.cells, Regime::stationary);
    freeze_data(problem);
    problem.time.step = 0.5;
    TextbookScheme textbook(problem, discretization.quadrature(), 0.5);
    for (int step = 0; step < 500; ++step)
      textbook.step();

    TransportSettings settings = discretization.settings();
    settings.tolerance = 1e-12;
    on_every_target([&] {
      for (const auto iteration :
           {TransportSettings::Iteration::krylov, TransportSettings::Iteration::time_marching}) {
        settings.iteration = iteration;
        UpwindRun run(problem, settings);
        EXPECT_LT(relative_distance(radiance_at(run.solve(), textbook.interior_positions()),
                                    textbook.interior_radiance()),
                  1e-11);
      }
    });
  }
}

TEST(UpwindReference, ThreadsChangeNothing) {
  for (const Discretization &discretization :
       std::vector<Discretization>{{2, {40, 23}, 0, 24, false}, {3, {9, 7, 17}, 6, 8, true}}) {
    const Problem problem =
        varying_problem(discretization.dimension, discretization.cells, Regime::transient);
    const auto radiance_with = [&](int n_threads) {
      const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, n_threads);
      return tbb::task_arena(n_threads).execute([&] {
        UpwindRun run(problem, discretization.settings());
        return radiance_at(run.at(1), grid_nodes(problem.grid, 0));
      });
    };
    EXPECT_TRUE(radiance_with(1) == radiance_with(2));
  }
}

/// Everything that a solution says about the cells of a slab.
std::vector<double> readings(const Problem &problem, const Solution &solution, const Slab &slab) {
  std::vector<double> values = radiance_at(solution, grid_nodes(problem.grid, 0));
  for (std::size_t i = slab.first_cell; i < slab.first_cell + slab.n_cells; ++i) {
    values.push_back(solution.mean_fluence(problem.grid.cell(i)).real());
    for (const Complex &component : solution.mean_current(problem.grid.cell(i)))
      values.push_back(component.real());
  }
  for (const SurfaceFace &face : surface_faces(problem, slab))
    values.push_back(solution.exitance(face, problem.grid.center(face.cell)).real());
  const Balance balance = solution.balance();
  for (const Complex &term : {balance.injected, balance.escaped, balance.stored})
    values.push_back(term.real());
  for (const Complex &term : balance.absorbed)
    values.push_back(term.real());
  return values;
}

void expect_ranks_to_agree(const Problem &problem, const Slab &slab) {
  TransportSettings settings = published_settings(8, 4);
  settings.tolerance = 1e-13;
  UpwindRun alone(problem, settings);
  UpwindRun together(problem, settings, MPI_COMM_WORLD);
  const auto light = [&](UpwindRun &run) -> const Solution & {
    return problem.regime == Regime::transient ? run.at(1.23) : run.solve();
  };
  EXPECT_LT(relative_distance(readings(problem, light(together), slab),
                              readings(problem, light(alone), slab)),
            problem.regime == Regime::transient ? 1e-14 : 1e-11);
  if (problem.regime == Regime::transient) {
    UpwindRun single(problem, in_single(settings), MPI_COMM_WORLD);
    EXPECT_LT(relative_distance(readings(problem, light(single), slab),
                                readings(problem, light(alone), slab)),
              single_rounding(13));
  }
}

TEST(UpwindOnRanks, AgreesWithOneRankOnUnevenAndThinSlabs) {
  int rank = 0;
  int n_ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
  for (const int dimension : {2, 3})
    for (const int n_layers : {std::max(n_ranks, 2), 2 * n_ranks + 1})
      for (const Regime regime : {Regime::transient, Regime::stationary}) {
        Cell cells{10, 3, 1};
        cells[dimension - 1] = n_layers;
        Problem problem = varying_problem(dimension, cells, regime);
        const double z = dimension == 3 ? 0.3 : 0;
        for (const Light &light :
             {problem.sources[0].light, Light(disc_beam({1, 0, z}, {0.3, 1, 2 * z}, 0.2)),
              Light(DiffuseLight{{{0, 1, z}, 1.7, {}}}), Light(PointLight{{1.1, 1.3, 3 * z}})}) {
          SCOPED_TRACE(testing::Message()
                       << dimension << "D, " << n_layers << " layers, light " << light.index());
          problem.sources[0].light = light;
          expect_ranks_to_agree(problem, Slab(problem.grid, rank, n_ranks));
        }
      }
}

TEST(UpwindLattice, IndicesPass32Bits) {
  const upwind::Lattice lattice(Grid(3, {1, 1, 1}, {4001, 3001, 2001}), 480, 8, 0, 1);
  const upwind::Node last{4000, 3000, 2000};
  EXPECT_EQ(lattice.size(), 4000ULL * 3000 * 2000 * 480);
  EXPECT_EQ(lattice.slot(last), 4000ULL * 3000 * 2000 - 1);
  EXPECT_EQ(lattice.offset_in_layer(last) + 479 * 8, 4000ULL * 3000 * 480 - 1);
  EXPECT_EQ(lattice.node(lattice.row(last), 3999), last);
}

} // namespace
} // namespace turbid
