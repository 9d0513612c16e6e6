#pragma once

#include "sampling/sheet_beam.h"

#include <turbid/parameters/parameters.h>

namespace turbid {

/// The key `Profile`: a formula in one variable or two, whose values are checked as they are taken.
class Profile {
public:
  Profile(const Parameters &parameters, std::vector<std::string> variables);

  double operator()(double first, double second = 0) const;

private:
  std::vector<std::string> variables_;
  Expression formula_;
  std::string place_;
};

/// Throws an InputError for the place if a function is 0 all over a rectangle about the origin.
void require_light(const std::function<double(double, double)> &profile,
                   const std::array<double, 2> &sizes, const std::string &place);

/// With the keys `Position` and `Direction`, and the given edges or else their defaults.
Sheet read_sheet(const Parameters &parameters, const std::optional<Point> &first_edge = {},
                 const std::optional<Point> &second_edge = {});

} // namespace turbid
