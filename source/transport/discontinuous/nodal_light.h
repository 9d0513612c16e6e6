#pragma once

#include "transport/discontinuous/discretization.h"

#include <turbid/problem/solution.h>

#include <functional>

namespace turbid::discontinuous {

/// What can be measured of the light in this rank's cells.
struct NodalLight {
  NodalLight() = default;
  /// Darkness.
  explicit NodalLight(const Discretization &space);
  /// From the result of a sweep.
  NodalLight(const Discretization &space, const SweepVector &flux);

  void add(double factor, const NodalLight &other);

  std::vector<Complex> fluence;  ///< [cell][node]
  std::vector<Complex> current;  ///< [cell][axis], the mean
  std::vector<Complex> exitance; ///< [face][face node]
};

Complex cell_mean(const Discretization &space, const NodalLight &light, std::size_t cell);

Balance empty_balance(const Discretization &space);
void add_balance(Balance &sum, Complex factor, const Balance &term);
void sum_over_ranks(Balance &balance, const Ranks &ranks);

/// The power that is absorbed and that escapes, and the energy that is stored. Collective.
Balance losses(const Discretization &space, const NodalLight &light);

/// Interpolates the radiance. Collective.
/// @param radiance_in A cell's radiance in an octant, laid out as in an AngularField.
Radiances
radiances_at(const Discretization &space, const std::vector<Point> &positions,
             const std::function<const double *(std::size_t cell, int octant)> &radiance_in);

} // namespace turbid::discontinuous
