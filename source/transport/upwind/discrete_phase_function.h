#pragma once

#include "angles/quadrature.h"

#include <turbid/angles/phase_function.h>

#include <string>
#include <vector>

namespace turbid::upwind {

/// A phase function, and the parameter to blame if it cannot be used.
struct ScatteringLaw {
  const PhaseFunction *function = nullptr;
  std::string place;

  /// Throws an InputError unless the density is finite and not negative.
  double density(int dimension, double cosine, double g) const;
};

/// The matrix p(xi_i, xi_j) w_j of the scattering sum. It is stored by rings and by the number of
/// azimuths between two directions, as it depends on nothing else.
class DiscretePhaseFunction {
public:
  /// @param normalize Multiply p by exp(a_i + a_j + (b_i + b_j) xi_i . xi_j), with a and b such
  /// that every direction keeps its power and has the law's mean cosine. Of all symmetric matrices
  /// that do so, this is the closest to p in relative entropy, and it cannot be negative.
  DiscretePhaseFunction(const Quadrature &quadrature, const ScatteringLaw &law, double g,
                        bool normalize);

  /// @param turn The difference of the azimuths' indices, of either sign.
  double operator()(int to_ring, int from_ring, int turn) const;

  double row_sum(int ring) const { return row_sums_[ring]; }
  double largest_row_sum() const;

  /// Of the law itself.
  double mean_cosine() const { return mean_cosine_; }

  /// Whether normalizing kept only the power, because no two directions are far enough apart.
  bool misses_mean_cosine() const { return misses_mean_cosine_; }

  /// All distinct entries.
  const std::vector<double> &entries() const { return entries_; }

private:
  int n_rings_;
  int n_azimuths_;
  double mean_cosine_;
  bool misses_mean_cosine_ = false;
  std::vector<double> entries_;
  std::vector<double> row_sums_;
};

/// How light from any direction is scattered into those of the quadrature. The weighted sum is 1,
/// and the mean cosine is the law's, as far as the directions allow.
std::vector<double> scattered_from(const Point &direction, const Quadrature &quadrature,
                                   const ScatteringLaw &law, double g);

} // namespace turbid::upwind
