#pragma once

#include "diffusion/space.h"

#include <turbid/base/monitor.h>

#include <memory>

namespace turbid::diffusion {

/// The equation -div(D grad u) + (mua + s/c) u = f with its boundary condition, for a real s in a
/// time step or s = i omega in the frequency domain. All functions are collective.
class LinearSystem {
public:
  LinearSystem(const Space &space, int max_iterations);
  ~LinearSystem();

  /// Sets s, in 1/ps, and builds the preconditioner unless s is as before.
  void set_rate(Complex rate);

  /// Improves the field until the residual has fallen to the given share of the load.
  /// Throws a RunError if it does not.
  /// @param n_iterations Counts on from its value, and numbers the points of the history.
  void solve(const Load &load, Field &field, double tolerance, Monitor &history,
             unsigned &n_iterations);

  /// Divides by the mass matrix.
  Field fluence_of_energy(const Load &energy) const;

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

} // namespace turbid::diffusion
