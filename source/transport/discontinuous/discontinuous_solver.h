#pragma once

#include "transport/discontinuous/resolution.h"
#include "transport/discontinuous/steady_solution.h"

namespace turbid::discontinuous {

/// The linear discontinuous scheme, set up for one problem.
class DiscontinuousSolver : public Solver {
public:
  DiscontinuousSolver(const TransportSettings &settings, const Problem &problem,
                      MPI_Comm communicator, Monitor &monitor);

  Assessment assess(bool thorough) const override;
  std::unique_ptr<Solution> solve(const Source &source) override;
  std::unique_ptr<Evolution> start(const Source &source) override;

  Iteration &iteration() { return iteration_; }
  std::unique_ptr<SteadySolution> make_solution(SteadyState state, const NodalLight &scattered);

private:
  void require_a_way_out() const;

  Resolution resolution_;
  Discretization space_;
  Iteration iteration_;
  Sensitivities sensitivities_;
};

} // namespace turbid::discontinuous
