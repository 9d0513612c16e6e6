#include "input/handler.h"

#include "input/document.h"
#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <deal.II/base/parameter_handler.h>

#include <algorithm>
#include <sstream>

namespace turbid {
namespace {

namespace Patterns = dealii::Patterns;

/// Every value is a list here: a key that takes one item has none while it is unset.
std::unique_ptr<Patterns::PatternBase> pattern_of(const Key &key) {
  const auto list = [](const Patterns::PatternBase &item, bool is_single, const char *separator) {
    return std::make_unique<Patterns::List>(item, 0, is_single ? 1 : Patterns::List::max_int_value,
                                            separator);
  };
  const Patterns::Double number(key.range.low, key.range.high);
  switch (key.kind) {
  case Key::Kind::number:
  case Key::Kind::numbers:
  case Key::Kind::point:
    return list(number, key.kind == Key::Kind::number, ",");
  case Key::Kind::points:
    return list(*list(number, false, ","), false, ";");
  case Key::Kind::count:
  case Key::Kind::counts:
    return list(Patterns::Integer(), key.kind == Key::Kind::count, ",");
  case Key::Kind::flag:
    return list(Patterns::Bool(), true, ",");
  case Key::Kind::choice:
  case Key::Kind::choices:
    return list(Patterns::Selection(joined(key.options, "|")), key.kind == Key::Kind::choice, ",");
  default:
    return std::make_unique<Patterns::Anything>();
  }
}

/// The handler writes names and values as they are, though some would not read back so.
std::string escaped(const std::string &listing) {
  std::string text;
  std::istringstream lines(listing);
  for (std::string line; std::getline(lines, line);) {
    const std::string mark = starts_with(line, "subsection ") ? " " : " = ";
    const std::size_t at = line.find(mark);
    if (at != std::string::npos)
      line.replace(at + mark.size(), line.size(), prm_literal(line.substr(at + mark.size())));
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

} // namespace

std::string pass_through_handler(std::vector<SectionValues> &sections) {
  std::string text;
  // One handler per section keeps the time linear in their number.
  for (SectionValues &section : sections) {
    if (section.settings.empty())
      continue;
    dealii::ParameterHandler handler;
    if (!section.kind.empty())
      handler.enter_subsection(section.title());
    for (Setting &setting : section.settings) {
      const Key &key = setting.key;
      handler.declare_entry(key.name, key.default_value, *pattern_of(key), key.help);
      handler.set(key.name, setting.value);
      setting.value = handler.get(key.name);
    }
    if (!section.kind.empty())
      handler.leave_subsection();
    std::ostringstream listing;
    handler.print_parameters(listing, dealii::ParameterHandler::ShortPRM |
                                          dealii::ParameterHandler::KeepDeclarationOrder);
    text += (text.empty() ? "" : "\n") + escaped(listing.str());
  }
  return text;
}

} // namespace turbid
