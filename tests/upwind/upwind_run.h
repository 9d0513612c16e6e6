#pragma once

#include "upwind/phantom.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <string>
#include <vector>

namespace turbid {

struct Transcript : Monitor {
  void note(const std::string &text) override { notes += text + "\n"; }
  void warn(const std::string &text) override { warnings += text + "\n"; }
  void record(const std::string &quantity, unsigned long /*iteration*/, double value) override {
    histories[quantity].push_back(value);
  }

  std::string notes;
  std::string warnings;
  std::map<std::string, std::vector<double>> histories;
};

/// The upwind scheme on a problem's first source.
struct UpwindRun {
  UpwindRun(Problem given, const TransportSettings &settings, MPI_Comm ranks = MPI_COMM_SELF)
      : problem(std::move(given)),
        solver(upwind_model(settings)->set_up(problem, ranks, transcript)) {}

  const Solution &solve() { return *(steady_state = solver->solve(problem.sources.at(0))); }

  Evolution &evolution() {
    if (!started)
      started = solver->start(problem.sources.at(0));
    return *started;
  }

  const Solution &at(double time) {
    while (evolution().time() < time)
      evolution().step(time);
    return evolution().solution(time);
  }

  Problem problem;
  Transcript transcript;
  std::unique_ptr<Solver> solver;
  std::unique_ptr<Solution> steady_state;
  std::unique_ptr<Evolution> started;
};

template <typename Check>
void on_every_target(const Check &check) {
  const std::int64_t supported = hwy::SupportedTargets();
  for (std::int64_t rest = supported; rest != 0; rest &= rest - 1) {
    const std::int64_t target = rest & -rest;
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

/// What the scheme's assessment promises for single precision.
inline double single_rounding(int n_steps) {
  return 2. * std::numeric_limits<float>::epsilon() * n_steps;
}

/// [position][direction]
inline std::vector<double> radiance_at(const Solution &solution,
                                       const std::vector<Point> &positions) {
  std::vector<double> flat;
  for (const std::vector<Complex> &values : solution.radiances(positions).values)
    for (const Complex &value : values)
      flat.push_back(value.real());
  return flat;
}

/// In the maximum norm. NaN if either holds one.
inline double relative_distance(const std::vector<double> &values,
                                const std::vector<double> &truth) {
  double distance = values.size() == truth.size() ? 0 : std::nan("");
  double size = 0;
  for (std::size_t i = 0; i < truth.size() && !std::isnan(distance); ++i) {
    distance = std::max(std::abs(values[i] - truth[i]), distance);
    size = std::max(size, std::abs(truth[i]));
  }
  return distance / size;
}

inline std::vector<Point> grid_nodes(const Grid &grid, int margin) {
  std::vector<Point> positions;
  const bool is_flat = grid.dimension() == 2;
  for (int z = is_flat ? 0 : margin; z <= (is_flat ? 0 : grid.cells()[2] - margin); ++z)
    for (int y = margin; y <= grid.cells()[1] - margin; ++y)
      for (int x = margin; x <= grid.cells()[0] - margin; ++x)
        positions.push_back({grid.node(0, x), grid.node(1, y), grid.node(2, z)});
  return positions;
}

inline double total_absorbed(const Balance &balance) {
  return std::accumulate(balance.absorbed.begin(), balance.absorbed.end(), Complex()).real();
}

/// What the balance leaves unexplained, as a share of what was injected.
inline double imbalance(const Balance &balance) {
  return std::abs((total_absorbed(balance) + balance.escaped + balance.stored) / balance.injected -
                  1.);
}

/// Every coefficient and all data vary. There is a clear region and one with a law of its own.
inline Problem varying_problem(int dimension, const Cell &cells, Regime regime) {
  Problem problem;
  problem.regime = regime;
  problem.time = {2, 0.1, {}, {}};
  problem.grid = Grid(dimension, {4, 3, 2}, cells);
  Material &medium = problem.medium.background;
  medium.absorption = [](const Point &x) { return 0.7 + 0.05 * x[0] + 0.1 * x[2]; };
  medium.scattering = [](const Point &x) { return 0.6 + 0.3 * std::sin(x[0] * x[1]); };
  medium.anisotropy = [](const Point &x) { return x[0] + x[1] < 2.9 ? 0.3 : -0.2; };
  medium.speed = [](const Point &x) { return 0.2 + 0.02 * x[1]; };
  Material two_term = medium;
  two_term.phase_function = two_term_henyey_greenstein(-0.3, 0.2);
  problem.medium.regions = {{"clear", box({0, 2.2, 0}, {4, 2.6, 2}), uniform_material(0.5, 0, 0)},
                            {"other", sphere({3, 1, 0}, 0.9), two_term}};
  FieldLight fields;
  fields.initial.value = [](const Point &x, const Point &xi, double) {
    return std::exp(-x[0] * x[1] / 4) * (1 + 0.5 * xi[0] * xi[1] + 0.3 * xi[2]);
  };
  fields.inflow.value = [](const Point &x, const Point &xi, double t) {
    return (2 + std::cos(3 * xi[0] + xi[1] - 2 * xi[2])) * (1 + 0.1 * x[0] + x[1] * x[2]) / (1 + t);
  };
  fields.volume.value = [](const Point &x, const Point &xi, double t) {
    return x[0] < 1.5 ? 0 : x[1] * (1 + xi[1] * std::cos(t));
  };
  problem.sources = {{"fields", fields, 1, {}}};
  return problem;
}

} // namespace turbid
