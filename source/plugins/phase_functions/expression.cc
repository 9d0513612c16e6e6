#include "angles/gauss_rule.h"

#include <turbid/plugins/registry.h>

#include <fmt/core.h>
#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace turbid {
namespace {

class ExpressionPhaseFunction : public PhaseFunction {
public:
  explicit ExpressionPhaseFunction(const Parameters &parameters)
      : shape_(parameters.expression("Phase function expression", {"theta", "mu", "g"})),
        place_(parameters.place("Phase function expression")), uses_g_(shape_.uses("g")) {}

  double density(int dimension, double cosine, double g) const override {
    const double mu = std::clamp(cosine, -1.0, 1.0);
    return shape(std::acos(mu), mu, g) / integral(dimension, g, 0);
  }

  double moment(int dimension, int degree, double g) const override {
    return integral(dimension, g, degree) / integral(dimension, g, 0);
  }

private:
  double shape(double theta, double mu, double g) const {
    const double value = shape_({theta, mu, g});
    if (value < 0)
      throw InputError(place_, fmt::format("The value is {:g} at theta = {:g}, g = {:g}. Make it "
                                           "at least 0 for all angles.",
                                           value, theta, g));
    return value;
  }

  /// Solvers ask cell after cell, mostly with the same few g.
  double integral(int dimension, double g, int degree) const {
    constexpr std::size_t max_remembered = 4096;
    Integrals &known = integrals_.local();
    const std::tuple key(dimension, uses_g_ ? g : 0, degree);
    if (const auto found = known.find(key); found != known.end())
      return found->second;
    if (known.size() >= max_remembered)
      known.clear();
    const double value = integrate(dimension, g, degree);
    if (degree == 0 && !(value > 0 && std::isfinite(value)))
      throw InputError(place_, fmt::format("Its integral over all directions is {:g} at g = {:g}. "
                                           "Make it positive for some angles.",
                                           value, g));
    return known[key] = value;
  }

  double integrate(int dimension, double g, int degree) const {
    // Gauss points in the angle crowd at 0 and pi, where phase functions have their peaks.
    static const GaussRule rule(400);
    double sum = 0;
    for (std::size_t i = 0; i < rule.points.size(); ++i) {
      const double theta = pi * rule.points[i];
      const double mu = std::cos(theta);
      sum += pi * rule.weights[i] * shape(theta, mu, g) *
             (dimension == 2 ? 2 * std::cos(degree * theta)
                             : 2 * pi * std::sin(theta) * std::legendre(degree, mu));
    }
    return sum;
  }

  using Integrals = std::map<std::tuple<int, double, int>, double>;

  Expression shape_;
  std::string place_;
  bool uses_g_;
  mutable tbb::enumerable_thread_specific<Integrals> integrals_;
};

const Registration expression_plugin(PhaseFunctionPlugin{
    "expression",
    "A formula of your own. Turbid scales it so that its integral over all directions is 1.",
    {{"Phase function expression", Key::Kind::expression, "",
      "A formula in the scattering angle theta (0 to pi), its cosine mu, and the local "
      "Anisotropy g."}},
    [](const Parameters &parameters) {
      return std::make_shared<const ExpressionPhaseFunction>(parameters);
    }});

} // namespace
} // namespace turbid
