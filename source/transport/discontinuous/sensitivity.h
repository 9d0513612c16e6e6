#pragma once

#include "transport/discontinuous/iteration.h"

#include <map>

namespace turbid::discontinuous {

/// The unknowns that solve a stationary or frequency problem, and what drove them.
struct SteadyState {
  SourceTerms source;
  SweepVector unknowns;
};

/// Derivatives of readings by the adjoint method. The adjoint of the discrete problem is the same
/// problem with all directions reversed, so they are exact for the discrete readings.
class Sensitivities {
public:
  explicit Sensitivities(Iteration &iteration) : iteration_(iteration) {}

  /// How many detectors' importances are kept, to serve further sources.
  static std::size_t n_kept(const Problem &problem) {
    return problem.sources.size() > 1 ? problem.detectors.size() : 1;
  }

  /// Solves for a detector's importance unless that is kept. Collective.
  Sensitivity of(const SteadyState &light, std::size_t detector);

private:
  const SweepVector &importance(std::size_t detector, const Source &for_source);

  Iteration &iteration_;
  std::map<std::size_t, SweepVector> importances_;
};

} // namespace turbid::discontinuous
