#include "input/formula_names.h"

#include "parameters/words.h"

#include <turbid/parameters/parameters.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

/// deal.II gives meaning by position alone, but a reader goes by the name.
void check_meaning(const std::string &name, std::size_t index, bool is_time,
                   const std::string &place) {
  const bool is_axis = name == "x" || name == "y" || name == "z";
  const bool is_direction =
      name == "theta" || name == "phi" || name == "xi1" || name == "xi2" || name == "xi3";
  if (is_direction || (is_time ? is_axis : name == "t"))
    throw InputError(
        place,
        fmt::format("`{}` may mean {}, by its place in the list, or {}, by its name. List "
                    "one name for each axis and then one for the time, or choose another name.",
                    name, is_time ? "the time" : fmt::format("the coordinate {}", "xyz"[index]),
                    is_direction ? "a direction"
                    : is_axis    ? "a coordinate"
                                 : "the time"));
}

} // namespace

bool mentions(std::string formula, const std::string &name) {
  std::replace_if(
      formula.begin(), formula.end(), [](char c) { return !is_in_name(c); }, ' ');
  return (" " + formula + " ").find(" " + name + " ") != std::string::npos;
}

std::vector<std::string> variable_names(const Section &section,
                                        std::vector<std::string> variables) {
  const std::string key = "Variable names";
  const Parameters owner(section->changes(key) || !section->parent ? section : section->parent);
  const std::vector<std::string> names = owner.texts(key);
  if (names.empty())
    return variables;
  // Four names serve a file that is run in both dimensions.
  const std::size_t n_axes = names.size() == 4 ? 3 : owner.dimension();
  if (names.size() < n_axes || names.size() > n_axes + 1)
    throw InputError(owner.place(key),
                     fmt::format("Dimension is {0}, so it takes {0} names, and then one for the "
                                 "time if you like. Separate them by commas.",
                                 n_axes));
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!is_name(names[i]) || std::count(names.begin(), names.end(), names[i]) > 1)
      throw InputError(owner.place(key), cited(names[i]) +
                                             " is no name for a variable of its own. Use letters, "
                                             "digits and `_`, and each name once.");
    check_meaning(names[i], i, i == n_axes, owner.place(key));
    if (const std::size_t slot = i == n_axes ? 3 : i; slot < variables.size())
      variables[slot] = names[i];
  }
  return variables;
}

void check_inherited_formulas(const Section &region) {
  if (!region->parent || !region->changes(constants_key))
    return;
  const Expression::Constants own = region->constants();
  for (const auto &[name, value] : region->parent->constants())
    for (const Setting &setting : region->parent->settings) {
      const std::string &key = setting.key.name;
      if (own.at(name) != value && setting.key.kind == Key::Kind::expression &&
          region->find(key) != nullptr && !region->changes(key) &&
          !region->changes(key + " volume") && mentions(setting.value, name))
        throw InputError(region->place(constants_key),
                         fmt::format("The region takes {0} from Medium, in which `{1}` may then be "
                                     "{2} or {3}. Set {0} here too, or rename the constant.",
                                     key, name, value, own.at(name)));
    }
}

} // namespace turbid
