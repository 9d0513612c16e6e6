#pragma once

#include "sampling/sampled_problem.h"

namespace turbid {

/// What the exact readings of a source obey, and those of linear elements do not quite: they are
/// not negative, and are 0 until light can have arrived.
class LightCone {
public:
  /// Asks nothing.
  LightCone() = default;

  /// Collective.
  /// @param has_finite_speed Whether the model's light has, as transport's does.
  LightCone(const SampledProblem &sampled, const Source &source, bool has_finite_speed);

  /// @param instrument A probe, or after those a detector.
  bool is_dark(std::size_t instrument, double time) const {
    return instrument < arrivals_.size() && time < arrivals_[instrument];
  }

  /// The nearest reading that is possible.
  Complex confined(std::size_t instrument, double time, Complex reading) const {
    return is_dark(instrument, time) || (is_positive_ && reading.real() < 0) ? 0 : reading;
  }

private:
  bool is_positive_ = false;
  std::vector<double> arrivals_;
};

} // namespace turbid
