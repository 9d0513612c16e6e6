#include "input/template.h"

#include "input/study.h"
#include "parameters/values.h"
#include "parameters/words.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

/// What Region shares with Medium is listed once.
SectionKind without_inherited_keys(SectionKind kind, const std::vector<SectionKind> &schema) {
  if (kind.title != "Region")
    return kind;
  const auto medium = std::find_if(schema.begin(), schema.end(), [](const SectionKind &other) {
    return other.title == "Medium";
  });
  kind.keys.erase(kind.keys.end() - medium->keys.size(), kind.keys.end());
  kind.variants.erase(kind.variants.end() - medium->variants.size(), kind.variants.end());
  return kind;
}

std::string comment(const std::string &indent, const std::string &text) {
  constexpr std::size_t width = 96;
  std::string lines;
  std::string line = indent + "#";
  for (const std::string &word : split(text, ' ')) {
    if (line.size() + 1 + word.size() > width) {
      lines += line + "\n";
      line = indent + "#";
    }
    line += " " + word;
  }
  return lines + line + "\n";
}

std::string template_entry(const Key &key, const std::string &indent, const std::string &mark) {
  return "\n" + comment(indent, fmt::format("{} ({})", key.help, describe_values(key))) + indent +
         trimmed(fmt::format("{}set {} = {}", mark, key.name, key.default_value)) + "\n";
}

/// Named subsections and the keys of variants are commented out, since they are optional.
std::string template_section(const SectionKind &kind) {
  const bool is_top = kind.title.empty();
  const std::string indent = is_top ? "" : "  ";
  const std::string mark = kind.is_named ? "# " : "";
  std::string body;
  for (const Key &key : kind.keys)
    body += template_entry(key, indent, mark);
  for (const Variant &variant : kind.variants) {
    body += "\n" + comment(indent, fmt::format("With `{} = {}`: {}", variant.selector, variant.name,
                                               variant.description));
    for (const Key &key : variant.keys)
      body += template_entry(key, indent + "  ", "# ").substr(1);
  }
  if (is_top)
    return comment("", kind.description) + body;
  return fmt::format("\n{}{}subsection {}{}{}{}end\n", comment("", kind.description), mark,
                     kind.title, kind.is_named ? " NAME" : "", body.empty() ? "\n" : body, mark);
}

std::string reference_table(const std::vector<Key> &keys) {
  std::string table =
      keys.empty() ? "" : "\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n";
  for (const Key &key : keys)
    table += fmt::format("| `{}` | {} | {} | {} |\n", key.name, describe_values(key),
                         key.default_value.empty() ? "unset" : cited(key.default_value), key.help);
  return table;
}

} // namespace

std::string describe_values(const Key &key) {
  Range range = key.range;
  // Bounds that only keep arithmetic finite would be noise here.
  range.low = range.low <= -1e30 ? Range().low : range.low;
  range.high = range.high >= 1e30 ? Range().high : range.high;
  const auto with_range = [&](const std::string &what) {
    return trimmed(what + " " + describe(range));
  };
  switch (key.kind) {
  case Key::Kind::number:
    return with_range("a number");
  case Key::Kind::numbers:
    return with_range("a list of numbers");
  case Key::Kind::count:
    return with_range("a whole number");
  case Key::Kind::counts:
    return with_range("a list of whole numbers");
  case Key::Kind::point:
    return with_range("for each axis a number");
  case Key::Kind::points:
    return "points, separated by semicolons";
  case Key::Kind::flag:
    return "true or false";
  case Key::Kind::choice:
    return "one of: " + joined(key.options);
  case Key::Kind::choices:
    return "any of: " + joined(key.options);
  case Key::Kind::expression:
    return "a formula";
  case Key::Kind::path:
    return "a file";
  case Key::Kind::paths:
    return "a list of files";
  case Key::Kind::text:
    break;
  }
  return "text";
}

std::string parameter_template() {
  const std::vector<SectionKind> schema = current_schema();
  std::string text = "# A parameter file for Turbid, with every key at its default. An empty value "
                     "is unset.\n";
  for (const SectionKind &kind : schema)
    if (kind.title.empty() || !kind.keys.empty())
      text += template_section(without_inherited_keys(kind, schema));
  return text;
}

std::string parameter_reference(const std::vector<SectionKind> &schema) {
  std::string text =
      "<!-- Generated. To update it, run build/tests/test_input with TURBID_UPDATE_REFERENCE=1. "
      "-->\n# Parameters\n\n[Input](input.md) gives the syntax of files and formulas. `turbid "
      "--print-parameters` prints these keys as a file.\n";
  for (const SectionKind &declared : schema) {
    const SectionKind kind = without_inherited_keys(declared, schema);
    text += fmt::format("\n## {}{}\n\n{}\n{}", kind.title.empty() ? "Top level" : kind.title,
                        kind.is_named ? " NAME" : "", kind.description, reference_table(kind.keys));
    for (const Variant &variant : kind.variants)
      text += fmt::format("\n### {} = {}\n\n{}\n{}", variant.selector, variant.name,
                          variant.description, reference_table(variant.keys));
  }
  return text;
}

} // namespace turbid
