#pragma once

#include "transport/krylov/sweep_vector.h"

#include <functional>

namespace turbid {

/// result = operator(x), whatever result held before. Never called with one vector as both.
using LinearMap = std::function<void(SweepVector &result, const SweepVector &x)>;

struct KrylovControl {
  /// Stop when the l2 norm of the residual is at most this.
  double target = 0;
  int max_sweeps = 0;
  /// GMRES restarts after this many sweeps. 0 selects BiCGStab, which needs less memory.
  int basis_size = 0;
  /// Hears the norm of the residual, and the sweeps made so far.
  std::function<void(int sweeps, double residual)> observer;
};

struct KrylovOutcome {
  bool converged = false;
  int sweeps = 0;
  double residual = 0;
};

/// Solves system(x) = rhs from x = 0 with deal.II's Krylov solvers, for any scheme. Each use of
/// the system is one sweep; none is spent on the start. The preconditioner
/// is a fixed linear map applied from the right. Without convergence x is the last iterate.
/// Besides rhs and x, GMRES holds up to basis_size + 2 vectors
/// and BiCGStab holds 7.
KrylovOutcome solve_by_krylov(const LinearMap &system, const LinearMap &preconditioner,
                              const SweepVector &rhs, SweepVector &x, const KrylovControl &control);

} // namespace turbid
