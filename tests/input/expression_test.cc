#include "support/scratch.h"

#include "base/threads.h"
#include "parameters/values.h"
#include "parameters/words.h"

#include <turbid/base/point.h>

#include <random>

namespace turbid::test {
namespace {

using testing::HasSubstr;

const std::vector<std::string> four_variables{"x", "a", "b", "c"};

using Formulas = Scratch;

TEST_F(Formulas, MeanTheSameWithFewAndWithManyVariables) {
  const double x = 0.4;
  const std::vector<std::pair<std::string, double>> values{
      {"-x^2", -x * x},
      {"2^3^2*x", 512 * x},
      {"x**-2", 1 / (x * x)},
      {"1d-3*x + .5", 1e-3 * x + 0.5},
      {"2 \u00D7 x \u2212 \u03C0", 2 * x - pi},
      {"PI*Exp (x)", pi * std::exp(x)},
      {"if(x, 1, 2)", 1},
      {"if(x > 1, sqrt(-1), if(x<0.5,3,4)) + 1", 4},
      {"x > 0 & x < 1 | x == 7", 1},
      {"x < 0 ? 1 : x <= 0.4 ? 2 : 3", 2},
      {"k^2*x", 9 * x},
      {"max(0,5*x) + min(x, 1, 2)", 6 * x},
      {"cot(x) + 2*sec(x) + 3*csc(x)", 1 / std::tan(x) + 2 / std::cos(x) + 3 / std::sin(x)},
      {"erf(x)", std::erf(x)},
      {"erfc(x)", std::erfc(x)},
      {"asin(sin(x)) + acos(cos(x)) + atan(tan(x))", 3 * x},
      {"asinh(sinh(x)) + acosh(cosh(x)) + atanh(tanh(x))", 3 * x},
      {"sign(-x) + rint(4*x) + avg(x, 3*x) + sum(x, 1, 2)", 4 + 3 * x},
      {"log(x) + 2*ln(x) + log10(x) + log2(x)", 3 * std::log(x) + std::log10(x) + std::log2(x)},
      {"int(4*x) + 10*ceil(x) + 100*floor(-x)", 2 + 10 - 100},
      {"pow(x, 3) + atan2(x, -1)", x * x * x + std::atan2(x, -1)}};
  for (const auto &[text, value] : values)
    for (const std::string &form : {text, "(" + text + ") + a*b*c"})
      EXPECT_NEAR(Expression(form, four_variables, "here", {{"k", -3}})({x, 0, 0, 0}), value, 1e-13)
          << form;
}

TEST_F(Formulas, MeanTheSameWithConstantsAsWithVariables) {
  const std::vector<std::tuple<std::string, double, double>> cases{
      {"X && 1", 0.5, 1},
      {"1 & X", -0.3, 1},
      {"X || 0", 0.3, 1},
      {"0 | X", 1e-300, 1},
      {"X && 1", 4294967296, 1},
      {"X && 1", 0, 0},
      {"1 || X && 0", 1, 1},
      {"if(X, 7, 8)", 0.3, 7},
      {"X ? 7 : 8", 0.3, 7},
      {"int(X*1.5e9)/1e9", 2, 3},
      {"int(X)", -2.5, -3},
      {"int(X)", 0.49999999999999994, 0},
      {"X^0 + X^1 + X^2 + X^3 + X^4", 2, 31},
      {"ceil(log2(X))", 536870912, 29},
      {"asinh(X)", -1e10, -std::log(2e10)},
      {"acosh(X)", 1e200, std::log(2e200)},
      {"atanh(X)", 1e-20, 1e-20},
      {"log(_e)*X", 3, 3}};
  for (const auto &[text, x, value] : cases)
    for (const std::string &form : {replaced(text, "X", "x"), replaced(text, "X", "k"),
                                    "(" + replaced(text, "X", "x") + ") + erf(0) + a*b*c"})
      EXPECT_DOUBLE_EQ(Expression(form, four_variables, "here", {{"k", x}})({x, 0, 0, 0}), value)
          << form;
}

/// A random formula in x, and its value.
std::pair<std::string, double> random_formula(std::mt19937 &random, double x, int depth) {
  if (depth == 0) {
    const double number = double(random() % 7) / 2;
    return random() % 2 == 0 ? std::pair<std::string, double>("x", x)
                             : std::pair(std::to_string(number), number);
  }
  const auto operand = [&] { return random_formula(random, x, int(random() % depth)); };
  const auto [p, a] = operand();
  const auto [q, b] = operand();
  const auto [r, c] = operand();
  const std::vector<std::pair<std::string, double>> forms{
      {p + "+" + q + "*" + r, a + b * c},
      {p + "*-" + q + "-" + r, a * -b - c},
      {"-" + p + "^2/4-" + q, -a * a / 4 - b},
      {p + "/(1+abs(" + q + "))", a / (1 + std::abs(b))},
      {"if(" + p + "<0.1234," + q + ",-" + r + ")", a < 0.1234 ? b : -c},
      {p + ">0.1234&&" + q + "<1.1234||" + r + ">2.1234", (a > 0.1234 && b < 1.1234) || c > 2.1234},
      {"max(" + p + ", sin(" + q + "), " + r + ")", std::max({a, std::sin(b), c})}};
  const auto &[text, value] = forms[random() % forms.size()];
  return {"(" + text + ")", value};
}

TEST_F(Formulas, RandomOnesAgreeWithTheCompiler) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 500; ++trial) {
    const auto [text, value] = random_formula(random, 0.7, 4);
    for (const std::string &form : {text, text + " + a*b*c"})
      ASSERT_NEAR(Expression(form, four_variables, "here")({0.7, 0, 0, 0}), value,
                  1e-11 * (1 + std::abs(value)))
          << form;
  }
}

TEST_F(Formulas, BadSyntaxIsRefusedWithoutPrinting) {
  const std::vector<std::pair<std::string, std::string>> faults{{"1,5", "decimal comma"},
                                                                {"exp(-0,5*x)", "decimal comma"},
                                                                {"(0,5)*x", "decimal comma"},
                                                                {"max(x, 0,5)", "decimal comma"},
                                                                {"1, 5", "is a list"},
                                                                {"x = 3", "Write `==`"},
                                                                {"0 < x < 1", "chains"},
                                                                {"2x", "Write products with `*`"},
                                                                {"sin(x", "lacks a closing"},
                                                                {"x)", "not open"},
                                                                {"x +", "ends too early"},
                                                                {"* x", "must come before `* x`"},
                                                                {"if(x, 1)", "has 2 arguments"},
                                                                {"sin x", "is a function"},
                                                                {"rand()", "no function `rand`"},
                                                                {"sqr(x)", "Did you mean `sqrt`?"},
                                                                {"X", "Did you mean `x`?"},
                                                                {"t", "Use one of: x, a, b, c, pi"},
                                                                {"x ? 1", "not a formula"},
                                                                {"1/0", "infinite"},
                                                                {"x;1", "An operator"}};
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  for (const auto &fault : faults)
    EXPECT_THAT(refusal([&] { Expression(fault.first, four_variables, "here"); }),
                HasSubstr(fault.second));
  EXPECT_EQ(testing::internal::GetCapturedStdout() + testing::internal::GetCapturedStderr(), "");
}

TEST_F(Formulas, NanSaysWhere) {
  const Expression formula("sqrt(x - b)", four_variables, "here");
  EXPECT_THAT(refusal([&] {
                formula({1, 2, 3, 4});
              }),
              HasSubstr("here: The formula gives NaN at x = 1, b = 3."));
}

TEST_F(Formulas, ConstantsMayUseEarlierOnes) {
  EXPECT_EQ(parse_constants("a = 2, b_1=a*pi", "here"),
            (Expression::Constants{{"a", 2}, {"b_1", 2 * pi}}));
  EXPECT_THAT(refusal([] { parse_constants("a=0,5", "here"); }), HasSubstr("decimal points"));
  EXPECT_THAT(refusal([] { parse_constants("a=1, a=2", "here"); }), HasSubstr("twice"));
  EXPECT_THAT(refusal([] { Expression("x", {"x"}, "here", {{"x", 1}}); }), HasSubstr("Rename"));
}

TEST_F(Formulas, ThreadsDoNotDisturbEachOther) {
  const Expression narrow("x + 2*a", four_variables, "here");
  const Expression wide("x + 2*a + 3*b + 4*c", four_variables, "here");
  std::vector<int> n_wrong(16);
  run_tasks(n_wrong.size(), [&](std::size_t task) {
    const auto t = double(task);
    for (int i = 0; i < 10000; ++i)
      n_wrong[task] +=
          narrow({t, 1.0 * i, 0, 0}) != t + 2 * i || wide({t, t, 1.0 * i, t}) != 7 * t + 3 * i;
  });
  EXPECT_THAT(n_wrong, testing::Each(0));
}

} // namespace
} // namespace turbid::test
