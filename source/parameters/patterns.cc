#include "parameters/patterns.h"

#include "parameters/values.h"
#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <climits>
#include <cmath>

namespace turbid {
namespace {

namespace Patterns = dealii::Patterns;
using Pattern = std::shared_ptr<const Patterns::PatternBase>;
using Kind = Key::Kind;

/// How the values of one kind are built.
struct Form {
  Kind item;
  std::string separators; ///< of its lists, from the innermost outward
  std::string words;      ///< where {} stands for the range or the options
};

const Form &form_of(const Key &key) {
  static const std::map<Kind, Form> forms{
      {Kind::number, {Kind::number, "", "a number {}"}},
      {Kind::numbers, {Kind::number, ",", "a list of numbers {}"}},
      {Kind::count, {Kind::count, "", "a whole number {}"}},
      {Kind::counts, {Kind::count, ",", "a list of whole numbers {}"}},
      {Kind::ranges, {Kind::text, ",", "a list such as 1-7, 9 of whole numbers {}"}},
      {Kind::point, {Kind::number, ",", "for each axis a number {}"}},
      {Kind::points, {Kind::number, ",;", "points, separated by semicolons"}},
      {Kind::flag, {Kind::flag, "", "true or false"}},
      {Kind::choice, {Kind::choice, "", "one of: {}"}},
      {Kind::choices, {Kind::choice, ",", "any of: {}"}},
      {Kind::expression, {Kind::text, "", "a formula"}},
      {Kind::path, {Kind::path, "", "a file"}},
      {Kind::paths, {Kind::path, ",", "a list of files"}},
      {Kind::text, {Kind::text, "", "text"}}};
  return forms.at(key.kind);
}

Range range_of(const Key &key) {
  if (form_of(key).item != Kind::count)
    return key.range;
  return {std::max<double>(key.range.low, INT_MIN), std::min<double>(key.range.high, INT_MAX),
          key.range.includes_low};
}

Pattern item_pattern(const Key &key) {
  const auto [bound, high, includes_bound] = range_of(key);
  const double low = includes_bound ? bound : std::nextafter(bound, high);
  switch (form_of(key).item) {
  case Kind::number:
    return std::make_shared<Patterns::Double>(low, high);
  case Kind::count:
    return std::make_shared<Patterns::Integer>(int(std::ceil(low)), int(std::floor(high)));
  case Kind::flag:
    return std::make_shared<Patterns::Bool>();
  case Kind::choice:
    return std::make_shared<Patterns::Selection>(joined(key.options, "|"));
  case Kind::path:
    return std::make_shared<Patterns::FileName>();
  default:
    return std::make_shared<Patterns::Anything>();
  }
}

Pattern or_unset(const Key &key, const Patterns::PatternBase &item) {
  if (key.kind == Kind::number || key.kind == Kind::count)
    return std::make_shared<Patterns::List>(item, 0, 1);
  return std::make_shared<Patterns::Selection>(
      (key.kind == Kind::flag ? "true|false" : joined(key.options, "|")) + "|");
}

std::string why_item_is_refused(const Key &key, const std::string &item) {
  if (key.kind == Kind::flag)
    return cited(item) + " is neither true nor false. Write one of them, or yes or no.";
  if (form_of(key).item == Kind::choice)
    return cited(item) + " is not a choice here. " + suggestion(item, key.options);
  const std::optional<double> number = parse_number(item);
  if (!number)
    return why_no_number(item);
  if (form_of(key).item == Kind::count && *number != std::round(*number))
    return cited(item) + " is not a whole number. Round it.";
  return fmt::format("{} is out of range. Use a value {}.", item, describe(range_of(key)));
}

} // namespace

Pattern pattern_of(const Key &key) {
  Pattern pattern = item_pattern(key);
  for (const char separator : form_of(key).separators)
    pattern = std::make_shared<Patterns::List>(*pattern, 0, UINT_MAX, std::string{separator});
  if (key.default_value.empty() && !pattern->match(""))
    pattern = or_unset(key, *pattern);
  return key.pattern ? key.pattern : pattern;
}

void declare_key(dealii::ParameterHandler &handler, const Key &key) {
  const std::string value = canonical_value(key, key.default_value, {key.name, {}});
  try {
    handler.declare_entry(key.name, value, *pattern_of(key),
                          fmt::format("{} ({})", key.help, describe_values(key)));
  } catch (const dealii::ParameterHandler::ExcValueDoesNotMatchPattern &) {
    throw InputError(key.name, "Its plugin gives a bad default. " + why_refused(key, value));
  }
}

std::string why_refused(const Key &key, const std::string &value) {
  const bool is_list = !form_of(key).separators.empty();
  for (const std::string &item :
       split(is_list ? replaced(value, ";", ",") : value, is_list ? ',' : '\n'))
    if (!item_pattern(key)->match(item))
      return why_item_is_refused(key, item);
  return fmt::format("{} does not fit the key's pattern. Write a value that matches {}.",
                     cited(value), pattern_of(key)->description());
}

std::string describe_values(const Key &key) {
  Range range = key.range;
  // Bounds that only keep arithmetic finite would be noise here.
  range.low = range.low <= -1e30 ? Range().low : range.low;
  range.high = range.high >= 1e30 ? Range().high : range.high;
  return trimmed(replaced(form_of(key).words, "{}", describe(range) + joined(key.options)));
}

} // namespace turbid
