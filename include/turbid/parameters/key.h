#pragma once

#include <limits>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace dealii::Patterns {
class PatternBase;
}

namespace turbid {

/// The numbers that a key allows.
struct Range {
  double low = -std::numeric_limits<double>::max();
  double high = std::numeric_limits<double>::max();
  bool includes_low = true;

  static Range at_least(double low) { return {low}; }
  static Range above(double low) { return {low, std::numeric_limits<double>::max(), false}; }
  static Range between(double low, double high) { return {low, high}; }

  bool has(double value) const {
    return (includes_low ? value >= low : value > low) && value <= high;
  }
};

/// The declaration of one parameter.
struct Key {
  enum class Kind {
    number,
    numbers,
    count, ///< a whole number
    counts,
    point, ///< one number per axis
    points,
    flag,
    choice,
    choices,
    expression,
    path, ///< of an existing file, relative to the parameter file that names it
    paths,
    text,
    ranges ///< of whole numbers, as in `1-7, 9`; Parameters::texts() gives the items
  };

  /// @param default_value As a user would write it. If empty, the key is unset by default.
  /// @param help A sentence or two for the template, with the unit.
  Key(std::string name, Kind kind, std::string default_value, std::string help, Range range = {})
      : name(std::move(name)), kind(kind), default_value(std::move(default_value)),
        help(std::move(help)), range(range) {}

  static Key one_of(std::string name, std::vector<std::string> options, std::string default_value,
                    std::string help);
  static Key any_of(std::string name, std::vector<std::string> options, std::string default_value,
                    std::string help);

  std::string name;
  Kind kind;
  std::string default_value;
  std::string help;
  Range range;
  std::vector<std::string> options; ///< of a choice

  /// If set, it judges values in place of the pattern that the kind, range and options make.
  std::shared_ptr<const dealii::Patterns::PatternBase> pattern;
};

} // namespace turbid
