#pragma once

#include "numerics/implicit_stepper.h"

#include <memory>

namespace turbid {

/// A few fields of light v_0, v_1, ..., whose sums can follow a pulse. With the shift s, each comes
/// from the one before it by a stationary problem:
///
///   (s/c + L) w_j = (s/c) v_j,   w_j = kept_j v_j + fresh_j v_(j+1),
///
/// and v_0 from the source of 1 W: (s/c + L) strength v_0 = q. So they span a Krylov space.
struct PulseBasis {
  double shift = 0;
  double strength = 0;
  double injected = 0; ///< by the source of 1 W, other than by rays
  std::vector<double> kept;
  std::vector<double> fresh;
  std::vector<std::vector<double>> products; ///< of each field with those up to it
  std::vector<Balance> losses;               ///< of each field
};

/// Steps the factors of such fields, which costs next to nothing. With T for the map from v to w,
/// projected on the fields, they obey (T/s) y' + (1 - T) y = (the source's power) strength e_0.
class ProjectedStepper : public ImplicitStepper {
public:
  /// Collective.
  ProjectedStepper(const SampledProblem &sampled, const Source &source, const RayBasis &basis,
                   const StepBudget &budget, Monitor &monitor)
      : ImplicitStepper(sampled, source, basis, budget, monitor) {}

  /// Goes back to the darkness of time 0, with all fields but the last.
  void start_on(const PulseBasis &basis);

  /// Of the fields, at a time within the last step.
  std::vector<double> factors(double time) const;

  /// By region, since time 0.
  std::vector<double> absorbed(double time) const;

private:
  struct System;

  Balance solve_stage(const Stage &stage, const UnscatteredLight &rays) final;

  std::shared_ptr<System> system_;
  std::deque<std::vector<double>> factors_{1}; ///< by level
};

} // namespace turbid
