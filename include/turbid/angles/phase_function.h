#pragma once

#include <memory>

namespace turbid {

/// How scattered light is spread over directions. The law may depend on the medium's local
/// anisotropy g, and so vary in space. Its functions are called from several threads at once.
class PhaseFunction {
public:
  virtual ~PhaseFunction() = default;

  /// The density of a turn with this cosine. Its integral over the circle or sphere is 1.
  virtual double density(int dimension, double cosine, double g) const = 0;

  /// The mean of cos(degree * angle) in 2D, of the Legendre polynomial of the cosine in 3D.
  /// Degree 1 is the mean cosine. The default integrates density().
  virtual double moment(int dimension, int degree, double g) const;
};

std::shared_ptr<const PhaseFunction> henyey_greenstein();
std::shared_ptr<const PhaseFunction> isotropic();

/// (1 - second_weight) HG(g) + second_weight HG(second_anisotropy)
std::shared_ptr<const PhaseFunction> two_term_henyey_greenstein(double second_anisotropy,
                                                                double second_weight);

} // namespace turbid
