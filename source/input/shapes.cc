#include "input/shapes.h"

#include "input/formula_names.h"
#include "problem/walls.h"

#include <turbid/parameters/parameters.h>

#include <fmt/core.h>

namespace turbid {
namespace {

Shape read_box(const Parameters &parameters) {
  const Point lower = parameters.point("Lower corner");
  const Point upper = parameters.point("Upper corner");
  for (int axis = 0; axis < parameters.dimension(); ++axis)
    if (upper[axis] < lower[axis])
      throw InputError(
          parameters.place("Upper corner"),
          fmt::format("Its {} is below that of Lower corner. Swap the two numbers.", "xyz"[axis]));
  return box(lower, upper);
}

Shape read_cylinder(const Parameters &parameters) {
  const Point start = parameters.point("Axis start");
  const Point end = parameters.point("Axis end");
  if (!(distance(start, end) > 0))
    throw InputError(parameters.place("Axis end"), "It equals Axis start. Move one of them.");
  return cylinder(start, end, parameters.number("Radius"));
}

/// Adds the parts of a condition that `&` and `|` join, within any brackets.
void add_clauses(std::string text, std::vector<std::string> &clauses) {
  text.erase(0, text.find_first_not_of(" \t&|"));
  text.erase(text.find_last_not_of(" \t") + 1);
  std::size_t first_close = 0;
  for (std::size_t i = 0, depth = 0; i < text.size(); ++i) {
    if (depth == 0 && (text[i] == '&' || text[i] == '|')) {
      add_clauses(text.substr(0, i), clauses);
      return add_clauses(text.substr(i), clauses);
    }
    depth += text[i] == '(' ? 1 : 0;
    if (text[i] == ')' && --depth == 0 && first_close == 0)
      first_close = i;
  }
  if (first_close + 1 == text.size() && text[0] == '(')
    add_clauses(text.substr(1, first_close - 1), clauses);
  else
    clauses.push_back(text);
}

/// Each clause is a wall, so that edges stay sharp and a layer between two is found however thin.
Shape read_condition(const Section &section) {
  const Parameters parameters(section);
  const std::string place = parameters.place("Inside");
  const std::vector<std::string> names = variable_names(section, {"x", "y", "z"});
  const Expression condition = parameters.expression("Inside", names);
  Shape shape = [condition, place](const Point &x) {
    const double value = condition({x[0], x[1], x[2]});
    if (value != 0 && value != 1)
      throw InputError(place,
                       fmt::format("It is {:g} at ({:g}, {:g}, {:g}), not true or false. Give "
                                   "a condition, such as `x^2 + y^2 < 100`.",
                                   value, x[0], x[1], x[2]));
    return value == 1;
  };

  std::vector<std::string> clauses;
  add_clauses(section->value("Inside"), clauses);
  auto walls = std::make_shared<Walls>(*walls_of(shape));
  if (clauses.size() > 1)
    walls->list.clear();
  for (std::size_t i = 0; i < clauses.size() && clauses.size() > 1; ++i) {
    const Expression clause(clauses[i], names, place, section->constants());
    const auto holds = [clause](const Point &x) {
      try {
        return clause({x[0], x[1], x[2]}) != 0;
      } catch (const InputError &) {
        return false; // The other clauses may keep it from being asked there.
      }
    };
    walls->list.push_back({holds, {}});
  }
  return with_walls(shape, walls);
}

Shape read_solid(const Section &section) {
  const Parameters parameters(section);
  const std::string shape = parameters.text("Shape");
  if (shape == "box")
    return read_box(parameters);
  if (shape == "cylinder")
    return read_cylinder(parameters);
  if (shape == "formula")
    return read_condition(section);
  if (shape == "disc" && parameters.dimension() == 3)
    throw InputError(parameters.place("Shape"), "A disc is for 2D. Use `cylinder` or `sphere`.");
  const Point center = parameters.point("Center");
  return sphere(center, parameters.number("Radius"));
}

} // namespace

Shape read_shape(const Section &section, const WorldFrame &frame) {
  return on_grid(read_solid(section), frame);
}

} // namespace turbid
