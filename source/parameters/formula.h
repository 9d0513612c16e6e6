#pragma once

#include <turbid/parameters/expression.h>

#include <string>
#include <vector>

namespace turbid {

/// An expression that the function parser cannot misread.
struct Formula {
  std::string text;                   ///< with the constants filled in
  std::vector<std::size_t> variables; ///< the indices of those that it uses

  /// Whether a condition of `if`, `&` or `|` may be a fraction, which deal.II would round.
  bool has_fractional_condition = false;

  /// Those that the text holds, without their signs, in rising order.
  std::vector<double> numbers() const;
};

/// Checks the syntax, and refuses what the parser would take in a way that nobody means: `1,5`
/// (which is 5), `x = 3` (3) or `0 < x < 1` (a truth value compared with 1).
Formula translate(const std::string &text, const std::vector<std::string> &variables,
                  const Expression::Constants &constants, const std::string &place);

} // namespace turbid
