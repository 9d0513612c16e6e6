#include <turbid/deal_ii/hosted_parameters.h>

#include "input/document.h"
#include "input/settings.h"
#include "input/study.h"
#include "input/template.h"

#include <algorithm>

namespace turbid {
namespace {

/// The keys of variants are unset by default: their defaults depend on the variant.
std::vector<Key> hosted_keys(const SectionKind &kind) {
  std::vector<Key> keys = kind.all_keys();
  for (std::size_t i = kind.keys.size(); i < keys.size(); ++i)
    keys[i].default_value.clear();
  return keys;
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
  // Values are checked by read(), whose messages name the cause and the remedy.
  visit_subsections(
      handler, named_subsections_, [&](const std::string &, const std::vector<Key> &keys) {
        for (const Key &key : keys)
          handler.declare_entry(key.name, key.default_value, dealii::Patterns::Anything(),
                                key.help + " (" + describe_values(key) + ")");
      });
}

Setup HostedParameters::read(dealii::ParameterHandler &handler,
                             const std::filesystem::path &directory) const {
  Document document;
  visit_subsections(
      handler, named_subsections_, [&](const std::string &title, const std::vector<Key> &keys) {
        if (!title.empty())
          document.headings.push_back({title, ""});
        for (const Key &key : keys)
          if (const std::string value = handler.get(key.name); value != key.default_value)
            document.entries.push_back({title, key.name, value, "", directory});
      });
  return checked_setup(read_study(document));
}

} // namespace turbid
