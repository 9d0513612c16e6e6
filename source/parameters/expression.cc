#include <turbid/parameters/expression.h>

#include "parameters/formula.h"
#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <deal.II/base/function_parser.h>

#include <fmt/core.h>
#include <muParser.h>
#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace turbid {
namespace {

/// Evaluates a formula for one thread.
class Evaluator {
public:
  virtual ~Evaluator() = default;

  /// @param values Of all variables, used or not.
  virtual double evaluate(const double *values) = 0;
};

/// deal.II's function parser, with the used variables as the coordinates of a point.
class PointEvaluator : public Evaluator {
public:
  static constexpr std::size_t max_variables = 3;

  /// deal.II 9.4 has erfc, but not erf.
  static bool takes(const Formula &formula) {
    return formula.variables.size() <= max_variables &&
           formula.text.find("erf(") == std::string::npos;
  }

  PointEvaluator(const Formula &formula, const std::vector<std::string> &variables)
      : used_(formula.variables) {
    std::vector<std::string> names{"unused_0", "unused_1", "unused_2"};
    for (std::size_t i = 0; i < used_.size(); ++i)
      names[i] = variables[used_[i]];
    parser_.initialize(joined(names, ","), formula.text, {});
  }

  double evaluate(const double *values) override {
    dealii::Point<max_variables> point;
    for (std::size_t i = 0; i < used_.size(); ++i)
      point[i] = values[used_[i]];
    return parser_.value(point);
  }

private:
  std::vector<std::size_t> used_;
  dealii::FunctionParser<max_variables> parser_;
};

/// The library under deal.II's function parser, for the formulas that it does not take.
class WideEvaluator : public Evaluator {
public:
  WideEvaluator(const Formula &formula, const std::vector<std::string> &variables)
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
    parser_.DefineFun("pow", static_cast<double (*)(double, double)>(std::pow));
    parser_.SetExpr(formula.text);
  }

  double evaluate(const double *values) override {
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
  Implementation(const std::string &text, const std::vector<std::string> &variables,
                 const std::string &place, const Constants &constants)
      : variables_(variables), place_(place),
        formula_(translate(text, variables, constants, place)) {
    // The first evaluation finds what translate() let pass. deal.II's parser would print it.
    try {
      const std::vector<double> zeros(variables.size());
      const double value = WideEvaluator(formula_, variables).evaluate(zeros.data());
      if (formula_.variables.empty())
        constant_ = checked(value, nullptr);
    } catch (const mu::ParserError &error) {
      throw InputError(place,
                       error.GetCode() == mu::ecEXPRESSION_TOO_LONG
                           ? "The formula is too long. Shorten it, or use regions or a volume."
                           : fmt::format("{} is not a formula. Check its signs, and that "
                                         "each `?` has its `:`.",
                                         cited(text)));
    }
  }

  double evaluate(std::initializer_list<double> values) const {
    if (values.size() != variables_.size())
      throw std::logic_error(place_ + " is evaluated with the wrong number of values.");
    if (constant_)
      return *constant_;
    std::unique_ptr<Evaluator> &evaluator = evaluators_.local();
    if (!evaluator && PointEvaluator::takes(formula_))
      evaluator = std::make_unique<PointEvaluator>(formula_, variables_);
    if (!evaluator)
      evaluator = std::make_unique<WideEvaluator>(formula_, variables_);
    return checked(evaluator->evaluate(values.begin()), values.begin());
  }

  bool uses(const std::string &variable) const {
    return std::any_of(formula_.variables.begin(), formula_.variables.end(),
                       [&](std::size_t i) { return variables_[i] == variable; });
  }

  bool is_constant() const { return constant_.has_value(); }

private:
  double checked(double result, const double *values) const {
    if (std::isfinite(result))
      return result;
    std::vector<std::string> arguments;
    for (const std::size_t i : formula_.variables)
      arguments.push_back(fmt::format("{} = {:g}", variables_[i], values[i]));
    throw InputError(place_, fmt::format("The formula gives {}{}{}. Make it finite everywhere, "
                                         "with `if(condition, a, b)` if need be.",
                                         std::isnan(result) ? "NaN" : "an infinite value",
                                         arguments.empty() ? "" : " at ", joined(arguments)));
  }

  std::vector<std::string> variables_;
  std::string place_;
  Formula formula_;
  std::optional<double> constant_;
  mutable tbb::enumerable_thread_specific<std::unique_ptr<Evaluator>> evaluators_;
};

Expression::Expression(const std::string &text, const std::vector<std::string> &variables,
                       const std::string &place, const Constants &constants)
    : implementation_(std::make_shared<const Implementation>(text, variables, place, constants)) {}

double Expression::operator()(std::initializer_list<double> values) const {
  return implementation_->evaluate(values);
}

bool Expression::uses(const std::string &variable) const {
  return implementation_->uses(variable);
}

bool Expression::is_constant() const {
  return implementation_->is_constant();
}

} // namespace turbid
