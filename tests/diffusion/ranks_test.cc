#include "diffusion/scenes.h"

#include <turbid/base/errors.h>

#include <gtest/gtest.h>

#include <map>

namespace turbid::diffusion_test {
namespace {

void expect_same_light(const Experiment &spread, const Solution &light, const Experiment &alone,
                       const Solution &expected) {
  const Grid &grid = spread.problem.grid;
  for (std::size_t i = 0; i < grid.n_cells(); ++i)
    if (spread.slab().owns(i) && spread.problem.is_tissue(grid.cell(i))) {
      EXPECT_LT(std::abs(light.mean_fluence(grid.cell(i)) - expected.mean_fluence(grid.cell(i))),
                1e-10);
    }
  EXPECT_LT(relative_error(spread.reading(light, 0), alone.reading(expected, 0)), 1e-9);
  EXPECT_LT(relative_error(light.balance().escaped, expected.balance().escaped), 1e-10);
  EXPECT_LT(imbalance(light.balance()), 1e-10);
}

void expect_same_on_ranks(const Problem &problem, int degree) {
  Experiment alone(problem, {degree});
  Experiment spread(problem, {degree}, MPI_COMM_WORLD);
  const auto expected = alone.solve();
  const auto light = spread.solve();
  expect_same_light(spread, *light, alone, *expected);

  const Sensitivity whole = expected->sensitivity(0).value();
  const Sensitivity part = light->sensitivity(0).value();
  for (std::size_t i = 0; i < spread.slab().n_cells; ++i) {
    EXPECT_LT(std::abs(part.absorption[i] - whole.absorption[spread.slab().first_cell + i]), 1e-10);
    EXPECT_LT(std::abs(part.scattering[i] - whole.scattering[spread.slab().first_cell + i]), 1e-10);
  }
}

TEST(DiffusionOnRanks, AgreesInRiddledTissue) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    Problem problem =
        random_block(2 + int(seed % 2), seed < 4 ? Regime::stationary : Regime::frequency, seed);
    riddle(problem, seed);
    expect_same_on_ranks(problem, 1 + int(seed / 2 % 2));
  }
}

TEST(DiffusionOnRanks, AgreesWhenASlabHasNoTissue) {
  for (const int empty_third : {0, 1, 2}) {
    Problem problem = tissue_block(3, {16, 16, 18}, {16, 16, 18});
    problem.medium.outside = [=](const Point &at) { return int(at[2] / 6) == empty_third; };
    problem.sources = {{"laser", disc_beam({8, 8, 0}, {0, 0, 1}, 1), 1, {}}};
    problem.detectors = {{"side", {{}, 0, Side{0, true}}}};
    expect_same_on_ranks(problem, 1);
  }
}

TEST(DiffusionOnRanks, AFaultInOneSlabIsRaisedOnAll) {
  Problem problem = tissue_slab(2, 6, 6);
  problem.medium.background.absorption = [](const Point &at) { return 5 - at[1]; };
  EXPECT_THROW(Experiment(problem, DiffusionSettings{}, MPI_COMM_WORLD), InputError);
}

/// Saves the state of one rank alone, and loads it on any number.
struct MemoryArchive : StateArchive {
  bool is_loading() const override { return loading; }

  void values(const std::string &name, std::vector<double> &values) override {
    if (loading)
      values = data.at(name);
    else
      data[name] = values;
  }

  void records(const std::string &name, std::size_t n_records, std::size_t size,
               const std::function<void(std::size_t, double *)> &transfer) override {
    unsigned long end = n_records;
    if (loading)
      MPI_Scan(MPI_IN_PLACE, &end, 1, MPI_UNSIGNED_LONG, MPI_SUM, MPI_COMM_WORLD);
    else
      data[name].resize(n_records * size);
    for (std::size_t i = 0; i < n_records; ++i)
      transfer(i, &data.at(name).at((end - n_records + i) * size));
  }

  bool loading = false;
  std::map<std::string, std::vector<double>> data;
};

TEST(DiffusionOnRanks, ResumesFromAnotherNumberOfRanks) {
  Problem problem = random_block(3, Regime::transient, 9);
  riddle(problem, 10);
  problem.time.end = 1000;
  problem.time.step.reset();
  problem.sources[0].time_profile = [](double t) { return t < 12 ? 1 : 0.5; };
  Experiment alone(problem);
  const auto unbroken = alone.start();
  advance(*unbroken, 11);
  MemoryArchive archive;
  unbroken->transfer_state(archive);

  Experiment spread(problem, DiffusionSettings{}, MPI_COMM_WORLD);
  const auto resumed = spread.start();
  archive.loading = true;
  resumed->transfer_state(archive);
  for (const double time : {11, 14})
    expect_same_light(spread, advance(*resumed, time), alone, advance(*unbroken, time));
  EXPECT_EQ(resumed->time(), unbroken->time());
}

} // namespace
} // namespace turbid::diffusion_test
