#pragma once

#include <vector>

namespace turbid {

/// Gauss-Legendre points, in rising order, and their weights on [0, 1].
struct GaussRule {
  explicit GaussRule(int n_points);

  std::vector<double> points;
  std::vector<double> weights;
};

} // namespace turbid
