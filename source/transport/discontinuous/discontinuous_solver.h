#pragma once

#include "numerics/quick_pulses.h"
#include "numerics/warm_start.h"
#include "transport/discontinuous/resolution.h"
#include "transport/discontinuous/steady_solution.h"

namespace turbid::discontinuous {

/// The linear discontinuous scheme on a body's grid, to whose cells its solutions refer.
class DiscontinuousSolver : public Solver,
                            public AdjointSolver,
                            public QuickPulses,
                            public WarmStart,
                            public StationarySystem {
public:
  DiscontinuousSolver(const Resolution &resolution, const Body &body, MPI_Comm communicator,
                      std::unique_ptr<Exciter> exciter, Monitor &monitor);

  const SampledProblem &sampled() const override { return space_; }

  Assessment assess(bool thorough) const override;
  std::unique_ptr<Solution> solve(const Source &source) override;
  std::unique_ptr<Solution> solve_from(const Source &source,
                                       std::optional<std::vector<double>> &guess) override;
  std::unique_ptr<Evolution> start(const Source &source) override;
  std::unique_ptr<Evolution> start_for_outputs(const Source &source) override;
  Importance importance(std::size_t detector) override {
    return sensitivities_.importance(detector);
  }

  void release_memory() override { sensitivities_.release_memory(); }

  SweepVector make_vector() const override { return space_.make_vector(); }
  SweepVector right_hand_side(const Source &source) override;
  void apply(SweepVector &result, const SweepVector &x) override;
  void precondition(SweepVector &result, const SweepVector &residual) override;
  std::unique_ptr<Solution> solution(const Source &source, SweepVector x) override;

private:
  SteadyState begin(const Source &source);
  std::unique_ptr<Solution> converge(SteadyState state, std::vector<double> *copy = nullptr);

  std::unique_ptr<Exciter> exciter_; ///< null unless the problem is about emitted light
  Resolution resolution_;
  Discretization space_;
  Iteration iteration_;
  Sensitivities sensitivities_;
};

} // namespace turbid::discontinuous
