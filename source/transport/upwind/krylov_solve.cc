#include "transport/krylov/krylov.h"
#include "transport/upwind/stability.h"
#include "transport/upwind/stationary.h"
#include "transport/upwind/stationary_equations.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace turbid::upwind {
namespace {

constexpr int default_max_sweeps = 5000;

/// GMRES never falters, but its basis makes a large problem slow and several times as large.
int choose_basis_size(double n_unknowns) {
  return n_unknowns <= 5e5 ? 40 : 0;
}

void report_sweeps(const Scheme &scheme, int n_sweeps, double relative_residual,
                   const SweepVector &residual, Monitor &monitor) {
  std::string text = fmt::format("Converged in {} sweeps, to a relative residual of {:.2g}.",
                                 n_sweeps, relative_residual);
  // The operator's diagonal passes the rest of each row by the net absorption.
  const double dominance = scheme.medium.survey.least_net_absorption;
  if (absorbs_everywhere(scheme.medium.survey))
    text += fmt::format(" No radiance is further than {:.2g} from the scheme's steady state.",
                        scheme.largest_difference(scheme.lattice.layers_of(residual.data())) /
                            dominance);
  monitor.note(text);
}

} // namespace

int count_krylov_vectors(double n_unknowns) {
  const int basis_size = choose_basis_size(n_unknowns);
  return 2 + (basis_size > 0 ? basis_size + 2 : 7);
}

SweepVector solve_by_sweeps(const Scheme &scheme, const Lighting &lighting,
                            const Stopping &stopping, Monitor &monitor) {
  StationaryEquations system(scheme);
  SweepVector radiance(scheme.lattice.size(), scheme.ranks);
  SweepVector residual(scheme.lattice.size(), scheme.ranks);
  system.residual(residual, radiance, lighting);
  const double first_norm = residual.l2_norm();
  if (first_norm == 0)
    return radiance;

  const int max_sweeps = stopping.max_iterations.value_or(default_max_sweeps);
  int n_sweeps = 0;
  KrylovControl control;
  // Asking for less than rounding allows would only let the recurrences drift.
  control.target = std::max(stopping.tolerance, 1e-16) * first_norm;
  control.basis_size = choose_basis_size(double(radiance.size()));
  control.observer = [&, last_heard = -1](int sweeps, double norm) mutable {
    if (std::exchange(last_heard, n_sweeps + sweeps) == n_sweeps + sweeps)
      return;
    monitor.record("residual", n_sweeps + sweeps, norm / first_norm);
    monitor.progress(
        std::clamp(std::log(norm / first_norm) / std::log(stopping.tolerance), 0., 1.));
  };

  // The solvers follow the residual by recurrences, so the true one decides, and may restart them.
  double norm = first_norm;
  for (SweepVector correction; !(norm <= std::max(control.target, system.noise(radiance)));) {
    if (n_sweeps >= max_sweeps || !std::isfinite(norm))
      throw RunError(fmt::format(
          "The upwind scheme's Krylov solver did not converge: after {} sweeps the relative "
          "residual is {:.2g}, and the tolerance is {:g}. Raise Transport/Maximum iterations or "
          "Transport/Tolerance.",
          n_sweeps, norm / first_norm, stopping.tolerance));
    control.max_sweeps = max_sweeps - n_sweeps;
    const bool is_restart = n_sweeps > 0;
    const KrylovOutcome outcome = solve_by_krylov(
        [&](SweepVector &result, const SweepVector &x) { system.apply(result, x); },
        [&](SweepVector &result, const SweepVector &x) { system.preconditioner.sweep(result, x); },
        residual, is_restart ? correction : radiance, control);
    n_sweeps += std::max(outcome.sweeps, 1);
    if (is_restart)
      radiance.add(1, correction);
    system.residual(residual, radiance, lighting);
    norm = residual.l2_norm();
  }
  report_sweeps(scheme, n_sweeps, norm / first_norm, residual, monitor);
  return radiance;
}

} // namespace turbid::upwind
