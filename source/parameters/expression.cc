#include <turbid/parameters/expression.h>

#include "parameters/formula.h"
#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>
#include <muParser.h>
#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace turbid {
namespace {

/// Evaluates a formula for one thread. deal.II's FunctionParser, which stands on the same library,
/// has too few variables for a radiance, and rounds through an int.
class Evaluator {
public:
  Evaluator(const Formula &formula, const std::vector<std::string> &variables)
      : values_(variables.size()) {
    for (const std::size_t i : formula.variables)
      parser_.DefineVar(variables[i], &values_[i]);
    const auto define = [&](const char *name, double (*function)(double)) {
      parser_.DefineFun(name, function);
    };
    define("cot", [](double x) { return 1 / std::tan(x); });
    define("csc", [](double x) { return 1 / std::sin(x); });
    define("sec", [](double x) { return 1 / std::cos(x); });
    define("int", std::round);
    define("ceil", std::ceil);
    define("floor", std::floor);
    define("erf", std::erf);
    define("erfc", std::erfc);
    // muParser's own versions of these lose digits.
    define("log2", std::log2);
    define("asinh", std::asinh);
    define("acosh", std::acosh);
    define("atanh", std::atanh);
    parser_.DefineFun("pow", static_cast<double (*)(double, double)>(std::pow));
    // Its && and || cut constants down to whole numbers.
    const auto both = [](double a, double b) { return double(a != 0 && b != 0); };
    const auto either = [](double a, double b) { return double(a != 0 || b != 0); };
    parser_.DefineOprt("&", both, mu::prLAND);
    parser_.DefineOprt("|", either, mu::prLOR);
    parser_.SetExpr(formula.text);
  }

  /// @param values Of all variables, used or not.
  double evaluate(const double *values) {
    std::copy_n(values, values_.size(), values_.begin());
    return parser_.Eval();
  }

private:
  std::vector<double> values_;
  mu::Parser parser_;
};

} // namespace

class Expression::Implementation {
public:
  std::vector<std::string> variables;
  std::string place;
  Formula formula;
  std::optional<double> constant;
  mutable tbb::enumerable_thread_specific<std::unique_ptr<Evaluator>> evaluators;

  double checked(double result, const double *values) const {
    if (std::isfinite(result))
      return result;
    std::vector<std::string> arguments;
    for (const std::size_t i : formula.variables)
      arguments.push_back(fmt::format("{} = {:g}", variables[i], values[i]));
    throw InputError(place, fmt::format("The formula gives {}{}{}. Make it finite everywhere, "
                                        "with `if(condition, a, b)` if need be.",
                                        std::isnan(result) ? "NaN" : "an infinite value",
                                        arguments.empty() ? "" : " at ", joined(arguments)));
  }
};

Expression::Expression(const std::string &text, const std::vector<std::string> &variables,
                       const std::string &place, const Constants &constants) {
  const std::shared_ptr<Implementation> self(
      new Implementation{variables, place, translate(text, variables, constants, place), {}, {}});
  // The first evaluation finds what translate() let pass.
  try {
    const std::vector<double> zeros(variables.size());
    const double value = Evaluator(self->formula, variables).evaluate(zeros.data());
    if (self->formula.variables.empty())
      self->constant = self->checked(value, nullptr);
  } catch (const mu::ParserError &error) {
    throw InputError(place, error.GetCode() == mu::ecEXPRESSION_TOO_LONG
                                ? "The formula is too long. Shorten it, or use regions or a volume."
                                : cited(text) + " is not a formula. Check its signs, and that "
                                                "each `?` has its `:`.");
  }
  implementation_ = self;
}

double Expression::operator()(std::initializer_list<double> values) const {
  const Implementation &self = *implementation_;
  if (values.size() != self.variables.size())
    throw std::logic_error(self.place + " is evaluated with the wrong number of values.");
  if (self.constant)
    return *self.constant;
  std::unique_ptr<Evaluator> &evaluator = self.evaluators.local();
  if (!evaluator)
    evaluator = std::make_unique<Evaluator>(self.formula, self.variables);
  return self.checked(evaluator->evaluate(values.begin()), values.begin());
}

bool Expression::uses(const std::string &variable) const {
  const std::vector<std::size_t> &used = implementation_->formula.variables;
  return std::any_of(used.begin(), used.end(),
                     [&](std::size_t i) { return implementation_->variables[i] == variable; });
}

bool Expression::is_constant() const {
  return implementation_->constant.has_value();
}

} // namespace turbid
