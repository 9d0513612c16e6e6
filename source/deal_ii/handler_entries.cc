#include "deal_ii/handler_entries.h"

#include "parameters/words.h"

#include <boost/property_tree/xml_parser.hpp>

#include <sstream>

namespace turbid {
namespace {

using Tree = boost::property_tree::ptree;

/// @param path Of the tree, in the form in which the handler lists the required entries.
void collect_entries(const Tree &tree, const std::string &path,
                     const std::set<std::string> &required, std::vector<HandlerEntry> &entries) {
  for (const auto &[name, node] : tree) {
    if (node.count("value") == 0) {
      collect_entries(node, path + name + ".", required, entries);
      continue;
    }
    HandlerEntry &entry = entries.emplace_back();
    for (const std::string &title : split(path, '.'))
      if (!title.empty())
        entry.subsections.push_back(unescaped(title));
    entry.name = unescaped(name);
    entry.key = plain(entry.name);
    entry.default_value = node.get("default_value", "");
    entry.help = squeezed(node.get("documentation", ""));
    entry.pattern = node.get("pattern_description", "");
    entry.is_required = required.count(path + name) > 0;
  }
}

/// Later versions of deal.II indent their XML. Trimming would also change the values.
void drop_indentation(Tree &tree) {
  for (auto &[name, node] : tree) {
    tree.data().clear();
    drop_indentation(node);
  }
}

void tell_keys_apart(std::vector<HandlerEntry> &entries) {
  bool has_changed = true;
  for (std::size_t n_titles = 1; has_changed; ++n_titles) {
    std::map<std::string, int> n_uses;
    for (const HandlerEntry &entry : entries)
      ++n_uses[folded(entry.key)];
    has_changed = false;
    for (HandlerEntry &entry : entries)
      if (n_uses[folded(entry.key)] > 1 && n_titles <= entry.subsections.size()) {
        entry.key = plain(entry.subsections[entry.subsections.size() - n_titles] + " " + entry.key);
        has_changed = true;
      }
  }
}

} // namespace

void HandlerEntry::set(dealii::ParameterHandler &handler, const std::string &value) const {
  for (const std::string &title : subsections)
    handler.enter_subsection(title);
  handler.set(name, value);
  for (std::size_t i = 0; i < subsections.size(); ++i)
    handler.leave_subsection();
}

Tree tree_of(const dealii::ParameterHandler &handler) {
  std::stringstream xml;
  handler.print_parameters(xml, dealii::ParameterHandler::XML |
                                    dealii::ParameterHandler::KeepDeclarationOrder);
  Tree tree;
  boost::property_tree::read_xml(xml, tree);
  drop_indentation(tree);
  return tree;
}

std::vector<HandlerEntry> entries_of(const dealii::ParameterHandler &handler) {
  std::vector<HandlerEntry> entries;
  collect_entries(tree_of(handler).front().second, "", handler.get_entries_wrongly_not_set(),
                  entries);
  tell_keys_apart(entries);
  return entries;
}

} // namespace turbid
