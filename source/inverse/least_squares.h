#pragma once

#include "inverse/algebra.h"

namespace turbid::inverse {

/// Residuals as a function of unknowns in which a change of 1 is large.
struct LeastSquares {
  std::function<Vector(const Vector &)> residuals; ///< empty where they do not exist
  std::function<Matrix(const Vector &)> jacobian;
  Vector low;
  Vector high;

  /// The minimum within the bounds, by ROL's trust regions with the Gauss-Newton Hessian.
  /// @param precision It stops when no step is larger.
  Vector minimize(const Vector &start, double precision) const;
};

/// With columns of length 1, a Jacobian that is known from differences has no meaning in
/// directions of a smaller singular value.
inline constexpr double least_singular_value = 2e-3;

} // namespace turbid::inverse
