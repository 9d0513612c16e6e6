#include "inverse/least_squares.h"

#include <ROL_Bounds.hpp>
#include <ROL_StdObjective.hpp>
#include <ROL_StdVector.hpp>
#include <ROL_TypeB_LinMoreAlgorithm.hpp>

namespace turbid::inverse {
namespace {

using Values = std::vector<double>;

ROL::Ptr<ROL::StdVector<double>> for_rol(const Vector &vector) {
  return ROL::makePtr<ROL::StdVector<double>>(ROL::makePtr<Values>(vector.begin(), vector.end()));
}

/// Half the sum of squares, over its value at the start.
class SumOfSquares : public ROL::StdObjective<double> {
public:
  SumOfSquares(const LeastSquares &problem, const Vector &start)
      : problem_(problem), scale_(1 / std::max(problem.residuals(start).norm_sqr(), 1e-200)) {}

  using StdObjective::gradient, StdObjective::hessVec, StdObjective::value;

  double value(const Values &x, double & /*tolerance*/) override {
    const Vector residuals = problem_.residuals(Vector(x.begin(), x.end()));
    return residuals.size() == 0 ? 1e10 : scale_ * residuals.norm_sqr() / 2;
  }

  void gradient(Values &gradient, const Values &x, double & /*tolerance*/) override {
    const Vector at(x.begin(), x.end());
    const Matrix jacobian = problem_.jacobian(at);
    const Vector slopes = transpose_times(jacobian, problem_.residuals(at));
    hessian_ = gram_of(jacobian);
    for (std::size_t i = 0; i < x.size(); ++i) {
      gradient[i] = scale_ * slopes[i];
      hessian_(i, i) *= 1 + least_singular_value * least_singular_value;
    }
    hessian_ *= scale_;
  }

  void hessVec(Values &product, const Values &v, const Values & /*x*/,
               double & /*tolerance*/) override {
    const Vector result = times(hessian_, Vector(v.begin(), v.end()));
    product.assign(result.begin(), result.end());
  }

private:
  const LeastSquares &problem_;
  double scale_;
  Matrix hessian_;
};

} // namespace

Vector LeastSquares::minimize(const Vector &start, double precision) const {
  ROL::ParameterList settings;
  settings.sublist("Status Test")
      .set("Gradient Tolerance", 1e-12)
      .set("Step Tolerance", precision)
      .set("Iteration Limit", 40);
  settings.sublist("General")
      .sublist("Krylov")
      .set("Absolute Tolerance", 1e-14)
      .set("Relative Tolerance", 1e-8)
      .set("Iteration Limit", int(4 * start.size()));
  settings.sublist("Step")
      .sublist("Trust Region")
      .set("Initial Radius", 0.7)
      .set("Maximum Radius", 2.);
  SumOfSquares objective(*this, start);
  ROL::Bounds<double> bounds(for_rol(low), for_rol(high));
  const auto x = for_rol(start);
  std::ostream silence(nullptr);
  ROL::TypeB::LinMoreAlgorithm<double>(settings).run(*x, objective, bounds, silence);
  return Vector(x->getVector()->begin(), x->getVector()->end());
}

} // namespace turbid::inverse
