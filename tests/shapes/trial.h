#pragma once

#include <turbid/problem/model.h>

#include <random>

namespace turbid::shapes_test {

using ModelPointer = std::shared_ptr<const Model>;

/// Few directions and a tight tolerance.
ModelPointer quick_transport();
std::vector<ModelPointer> both_models();

/// Solves a problem's first source; a transient one up to its end.
class Trial : private Monitor {
public:
  Trial(Problem given, const ModelPointer &model, MPI_Comm communicator = MPI_COMM_SELF);

  Complex absorbed() const;
  /// What the balance misses, over the injected power.
  double imbalance() const;

  const Problem problem;
  const Solution *solution = nullptr;
  std::vector<Complex> probes;
  std::vector<Complex> detectors;
  Balance balance;
  unsigned long n_iterations = 0;

private:
  void record(const std::string &, unsigned long iteration, double) override {
    n_iterations = iteration;
  }

  std::unique_ptr<Solver> solver_;
  std::unique_ptr<Solution> steady_;
  std::unique_ptr<Evolution> evolution_;
};

Material material(double absorption, double scattering, double g, double index);

/// A cube or square with cells of the given width, in air.
Problem cube(int dimension, double size, double width, const Material &background);

/// Its components along z are 0 in 2D.
Point random_point(std::mt19937 &random, int dimension, double low, double high);
Point random_direction(std::mt19937 &random, int dimension);

/// A round body, with a ball, a rod and a thin plate of other indices that cross each other and the
/// surface; a beam, and a detector across from it.
Problem random_scene(int dimension, Regime regime, unsigned seed);

inline double relative_gap(Complex value, Complex truth) {
  return std::abs(value / truth - 1.);
}

} // namespace turbid::shapes_test
