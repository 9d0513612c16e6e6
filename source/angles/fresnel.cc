#include "angles/fresnel.h"

#include "angles/gauss_rule.h"

#include <turbid/base/point.h>

#include <algorithm>
#include <cmath>

namespace turbid {

double fresnel_reflectance(double relative_index, double cosine) {
  if (relative_index == 1)
    return 0;
  const double outer_sine_squared = relative_index * relative_index * (1 - cosine * cosine);
  if (outer_sine_squared >= 1)
    return 1;
  const double outer = std::sqrt(1 - outer_sine_squared);
  const double s = (relative_index * cosine - outer) / (relative_index * cosine + outer);
  const double p = (relative_index * outer - cosine) / (relative_index * outer + cosine);
  return (s * s + p * p) / 2;
}

double mean_reflectance(int dimension, double relative_index, int power, double low, double high) {
  static const GaussRule rule(32);
  const double first = std::acos(high);
  const double last = std::acos(low);
  const double critical = std::clamp(std::asin(std::min(1.0, 1 / relative_index)), first, last);

  double reflected = 0;
  double total = 0;
  // Points crowd quadratically towards the critical angle, where the reflectance has a square root.
  for (const double end : {first, last})
    for (std::size_t i = 0; i < rule.points.size(); ++i) {
      const double u = rule.points[i];
      const double angle = critical + (end - critical) * u * u;
      const double weight = rule.weights[i] * u * std::abs(end - critical) *
                            std::pow(std::cos(angle), power) *
                            (dimension == 3 ? std::sin(angle) : 1);
      reflected += weight * fresnel_reflectance(relative_index, std::cos(angle));
      total += weight;
    }
  return total > 0 ? reflected / total : fresnel_reflectance(relative_index, low);
}

double reflection_factor(int dimension, double relative_index) {
  return (1 + mean_reflectance(dimension, relative_index, 2)) /
         (1 - mean_reflectance(dimension, relative_index, 1));
}

MarshakCondition::MarshakCondition(int dimension, double relative_index)
    : leakage(2 * one_way_current(dimension) / reflection_factor(dimension, relative_index)),
      gain(2 / (1 + mean_reflectance(dimension, relative_index, 2))) {}

double one_way_current(int dimension) {
  return dimension == 2 ? 1 / pi : 0.25;
}

} // namespace turbid
