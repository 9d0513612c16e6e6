#pragma once

#include <cstddef>
#include <initializer_list>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace turbid {

/// A user's formula. It is cheap to copy, and may be evaluated from several threads at once.
class Expression {
public:
  using Constants = std::map<std::string, double>;

  /// Throws an InputError for the given place if the text is not a formula in these variables.
  Expression(const std::string &text, const std::vector<std::string> &variables,
             const std::string &place, const Constants &constants = {});

  /// Throws an InputError that names the values if the result is not finite.
  /// @param values One for each variable, in their order.
  double operator()(std::initializer_list<double> values) const;

  bool uses(const std::string &variable) const;
  bool is_constant() const;

private:
  class Implementation;
  std::shared_ptr<const Implementation> implementation_;
};

} // namespace turbid
