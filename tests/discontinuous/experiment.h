#pragma once

#include <turbid/transport/transport.h>

#include <memory>
#include <string>
#include <vector>

namespace turbid::discontinuous {

/// Keeps what a solver says.
class Notebook : public Monitor {
public:
  void warn(const std::string &text) override { warnings.push_back(text); }
  void record(const std::string &, unsigned long iteration, double) override {
    n_sweeps = iteration;
  }

  std::vector<std::string> warnings;
  unsigned long n_sweeps = 0;
};

struct Measurement {
  std::vector<Complex> probes;
  std::vector<Complex> detectors;
  Balance balance;

  Complex absorbed() const;
};

/// Solves a problem's first source, or starts it if the problem is transient.
class Experiment {
public:
  Experiment(Problem problem, const TransportSettings &settings,
             MPI_Comm communicator = MPI_COMM_SELF);

  const Solution &solution(double time = 0);
  Measurement measure(double time = 0);

  const Problem problem;
  Notebook notebook;

private:
  MPI_Comm communicator_;
  std::unique_ptr<Solver> solver_;
  std::unique_ptr<Solution> steady_;
  std::unique_ptr<Evolution> evolution_;
};

/// Few directions and a tight tolerance.
TransportSettings quick_settings(double tolerance = 1e-10);

/// A cube or square of one material, with no source yet.
Problem block(int dimension, double size, int n_cells, double absorption, double scattering,
              double g);

/// Index 1.4 in air, unequal spacings, an inclusion, a corner cut away, an oblique beam, two
/// detectors and a probe.
Problem uneven_scene(int dimension, Regime regime);

Source volume_source(std::function<double(const Point &, const Point &, double)> value,
                     bool by_direction = false);

void mirror_all_faces(Problem &problem);

inline double relative_gap(Complex value, Complex truth) {
  return std::abs(value / truth - 1.);
}

} // namespace turbid::discontinuous
