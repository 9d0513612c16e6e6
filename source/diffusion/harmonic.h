#pragma once

#include "diffusion/light_field.h"
#include "diffusion/linear_system.h"
#include "numerics/exciter.h"

#include <memory>

namespace turbid::diffusion {

/// Solves stationary and frequency problems. All functions are collective.
class HarmonicSolver {
public:
  /// @param exciter Null unless the problem is about emitted light.
  HarmonicSolver(const Space &space, LinearSystem &system, double tolerance, Exciter *exciter,
                 Monitor &monitor);

  /// @param guess If given, the start, unless it is empty; and then the solution.
  std::unique_ptr<Solution> solve(const Source &given, Field *guess = nullptr);
  Importance importance(std::size_t detector);

private:
  class HarmonicLight;
  using CellGroups = std::vector<std::vector<std::size_t>>;

  /// What a detector reads of a unit source at each node.
  struct Adjoint {
    Field values;
    double tolerance = 1;
  };

  /// The weight of each node in a reading.
  Load detector_weights(const Patch &patch) const;

  /// The tolerance that makes the dimmest group of cells as exact as a bright one.
  double needed_tolerance(const Field &fluence, const CellGroups &watched) const;

  /// Returns the tolerance that was reached.
  double converge(const Load &load, Field &fluence, const CellGroups &watched, Monitor &history);

  const Field &adjoint(std::size_t detector, double tolerance);

  const Space &space_;
  LinearSystem &system_;
  double tolerance_;
  Exciter *exciter_;
  Monitor &monitor_;
  CellGroups watched_;
  std::vector<Adjoint> adjoints_;
};

} // namespace turbid::diffusion
