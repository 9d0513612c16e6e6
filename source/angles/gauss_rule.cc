#include "angles/gauss_rule.h"

#include <deal.II/base/quadrature_lib.h>

namespace turbid {

GaussRule::GaussRule(int n_points) {
  const dealii::QGauss<1> rule(n_points);
  weights = rule.get_weights();
  for (const auto &point : rule.get_points())
    points.push_back(point[0]);
}

} // namespace turbid
