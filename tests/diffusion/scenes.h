#pragma once

#include <turbid/diffusion/diffusion.h>

#include <string>
#include <vector>

namespace turbid::diffusion_test {

struct Listener : Monitor {
  void warn(const std::string &text) override { warnings += text + "\n"; }
  void record(const std::string & /*quantity*/, unsigned long iteration, double value) override {
    iterations.push_back(iteration);
    residuals.push_back(value);
  }

  std::string warnings;
  std::vector<unsigned long> iterations;
  std::vector<double> residuals;
};

/// A model that is set up for a problem, and reads its solutions over all ranks.
struct Experiment {
  explicit Experiment(Problem given, const DiffusionSettings &settings = {},
                      MPI_Comm communicator = MPI_COMM_SELF);
  Experiment(Problem given, const Model &model, MPI_Comm communicator = MPI_COMM_SELF);

  std::unique_ptr<Solution> solve(std::size_t source = 0) {
    return solver->solve(problem.sources[source]);
  }
  std::unique_ptr<Evolution> start() { return solver->start(problem.sources[0]); }

  Slab slab() const;
  Complex fluence(const Solution &solution, const Point &position) const;
  Complex reading(const Solution &solution, std::size_t detector) const;

  Problem problem;
  MPI_Comm communicator;
  Listener listener;
  std::unique_ptr<Solver> solver;
};

const Solution &advance(Evolution &evolution, double time);

/// Injected, less absorbed, escaped and stored, over injected.
double imbalance(const Balance &balance);

inline double relative_error(Complex value, Complex exact) {
  return std::abs(value / exact - 1.);
}

/// Tissue with mua = 0.01, mus = 10 and g = 0.9.
Problem tissue_block(int dimension, const Point &size, const Cell &cells);

/// The same between mirrors, so that it is an endless slab across the last axis, of unit area. Its
/// detectors are the near and the far face.
Problem tissue_slab(int dimension, double thickness, int n_layers, int n_across = 1);

/// Random coefficients in each cell, a Fresnel surface, an oblique beam and two detectors.
Problem random_block(int dimension, Regime regime, unsigned seed);

/// Takes cells away at random, except along the beam and at the detectors of random_block().
void riddle(Problem &problem, unsigned seed);

Source field_source(const FieldLight &light);

} // namespace turbid::diffusion_test
