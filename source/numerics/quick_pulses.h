#pragma once

#include <turbid/problem/model.h>

namespace turbid {

/// A Solver that can follow a pulse sooner for a caller who reads only Turbid's own outputs.
class QuickPulses {
public:
  virtual ~QuickPulses() = default;

  /// Like Solver::start. But the light is right only at the problem's output_times(), its radiance
  /// is known only at the probes, and the first steps may leave the time at 0.
  virtual std::unique_ptr<Evolution> start_for_outputs(const Source &source) = 0;
};

/// An Evolution that may have done without steps of the whole model, and so without their error.
class PerhapsStepless {
public:
  virtual ~PerhapsStepless() = default;

  virtual bool has_step_errors() const = 0;
};

/// The sooner way, if the solver has one.
inline std::unique_ptr<Evolution> start_for_outputs(Solver &solver, const Source &source) {
  auto *const quick = dynamic_cast<QuickPulses *>(&solver);
  return quick != nullptr ? quick->start_for_outputs(source) : solver.start(source);
}

inline bool has_step_errors(const Evolution &evolution) {
  const auto *const stepless = dynamic_cast<const PerhapsStepless *>(&evolution);
  return stepless == nullptr || stepless->has_step_errors();
}

} // namespace turbid
