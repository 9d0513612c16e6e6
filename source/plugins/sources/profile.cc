#include "plugins/sources/profile.h"

#include "plugins/geometry_keys.h"

#include <fmt/core.h>

namespace turbid {

Profile::Profile(const Parameters &parameters, std::vector<std::string> variables)
    : variables_(std::move(variables)), formula_(parameters.expression("Profile", variables_)),
      place_(parameters.place("Profile")) {}

double Profile::operator()(double first, double second) const {
  constexpr double rounding = 1e-12;
  const bool has_two = variables_.size() == 2;
  const double value = has_two ? formula_({first, second}) : formula_({first});
  if (value < -rounding || value > 1e100)
    throw InputError(place_,
                     fmt::format("The value is {:g} at {} = {:g}{}. Make it at least 0 and at most "
                                 "1e100 everywhere.",
                                 value, variables_[0], first,
                                 has_two ? fmt::format(", {} = {:g}", variables_[1], second) : ""));
  return std::max(value, 0.);
}

void require_light(const std::function<double(double, double)> &profile,
                   const std::array<double, 2> &sizes, const std::string &place) {
  const int n_rows = sizes[1] > 0 ? 1021 : 1;
  const int n_columns = sizes[1] > 0 ? 1021 : 100'003;
  for (int row = 0; row < n_rows; ++row)
    for (int column = 0; column < n_columns; ++column)
      if (profile(sizes[0] * ((column + 0.5) / n_columns - 0.5),
                  sizes[1] * ((row + 0.5) / n_rows - 0.5)) > 0)
        return;
  throw InputError(place, "It is 0 all over the beam. Make it positive somewhere.");
}

Sheet read_sheet(const Parameters &parameters, const std::optional<Point> &first_edge,
                 const std::optional<Point> &second_edge) {
  Sheet sheet{parameters.point("Position"), read_direction(parameters)};
  sheet.edges = edges_of_beam(parameters, sheet.direction, first_edge, second_edge);
  return sheet;
}

} // namespace turbid
