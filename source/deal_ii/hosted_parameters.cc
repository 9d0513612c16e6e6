#include <turbid/deal_ii/hosted_parameters.h>

#include "input/document.h"
#include "input/settings.h"
#include "input/study.h"
#include "parameters/patterns.h"
#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace turbid {
namespace {

/// Keys of one name; several where its meaning depends on another key, as that of `Radius` does on
/// `Type`.
using Meanings = std::vector<Key>;

/// A host's handler sees values as they were typed, and the keys' patterns know one spelling.
class AnySpelling : public dealii::Patterns::PatternBase {
public:
  explicit AnySpelling(Meanings meanings) : meanings_(std::move(meanings)) {}

  bool match(const std::string &text) const override {
    return std::any_of(meanings_.begin(), meanings_.end(),
                       [&](const Key &key) { return suits(key, text); });
  }

  std::string description(OutputStyle style) const override {
    std::set<std::string> descriptions;
    for (const Key &key : meanings_)
      descriptions.insert(pattern_of(key)->description(style));
    return joined({descriptions.begin(), descriptions.end()}, " or ");
  }

  std::unique_ptr<PatternBase> clone() const override {
    return std::make_unique<AnySpelling>(*this);
  }

private:
  static bool suits(const Key &key, const std::string &text) {
    // Only read() knows the folder that a path starts from.
    if (text == key.default_value || key.kind == Key::Kind::path || key.kind == Key::Kind::paths)
      return true;
    try {
      const std::string value = canonical_value(key, text, {});
      return (value.empty() && key.default_value.empty()) || pattern_of(key)->match(value);
    } catch (const InputError &) {
      return false;
    }
  }

  Meanings meanings_;
};

std::string help_for(const Meanings &meanings) {
  std::vector<std::string> parts;
  for (const Key &key : meanings)
    parts.push_back(fmt::format("{} ({})", key.help, describe_values(key)));
  return joined(parts, " ");
}

/// The keys, grouped by name. Those of variants are unset by default, and their help gives the
/// default, since that depends on the variant.
std::vector<Meanings> hosted_keys(const SectionKind &kind) {
  std::vector<Meanings> groups;
  const auto add = [&](const Key &key) {
    const auto same = std::find_if(groups.begin(), groups.end(), [&](const Meanings &group) {
      return group.front().name == key.name;
    });
    (same == groups.end() ? groups.emplace_back() : *same).push_back(key);
  };
  std::for_each(kind.keys.begin(), kind.keys.end(), add);
  for (const Variant &variant : kind.variants)
    for (Key key : variant.keys) {
      key.help = fmt::format("With `{} = {}`: {}", variant.selector, variant.name, key.help);
      if (!key.default_value.empty())
        key.help += fmt::format(" If unset, {}.", key.default_value);
      key.default_value.clear();
      add(key);
    }
  return groups;
}

/// Calls visit(title, keys) from within each of Turbid's subsections.
template <typename Visit>
void visit_subsections(dealii::ParameterHandler &handler, const std::vector<std::string> &named,
                       const Visit &visit) {
  const std::vector<SectionKind> schema = current_schema();
  const auto enter = [&](const std::string &title, const SectionKind &kind) {
    if (!title.empty())
      handler.enter_subsection(title);
    visit(title, hosted_keys(kind));
    if (!title.empty())
      handler.leave_subsection();
  };
  for (const SectionKind &kind : schema)
    if (!kind.is_named && !kind.keys.empty())
      enter(kind.title, kind);
  for (const std::string &title : named)
    enter(title, *match_title(schema, {title, title}).kind);
}

} // namespace

HostedParameters::HostedParameters(std::vector<std::string> named_subsections)
    : named_subsections_(std::move(named_subsections)) {}

void HostedParameters::declare(dealii::ParameterHandler &handler) const {
  visit_subsections(handler, named_subsections_,
                    [&](const std::string &, const std::vector<Meanings> &keys) {
                      for (const Meanings &meanings : keys)
                        handler.declare_entry(meanings.front().name, meanings.front().default_value,
                                              AnySpelling(meanings), help_for(meanings));
                    });
}

Setup HostedParameters::read(dealii::ParameterHandler &handler,
                             const std::filesystem::path &directory) const {
  Document document;
  visit_subsections(handler, named_subsections_,
                    [&](const std::string &title, const std::vector<Meanings> &keys) {
                      if (!title.empty())
                        document.headings.push_back({title, ""});
                      for (const Meanings &meanings : keys) {
                        const Key &key = meanings.front();
                        if (const std::string value = handler.get(key.name);
                            value != key.default_value)
                          document.entries.push_back({title, key.name, value, "", directory});
                      }
                    });
  return checked_setup(read_study(document));
}

} // namespace turbid
