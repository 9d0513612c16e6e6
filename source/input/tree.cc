#include "input/tree.h"

#include "input/schema.h"
#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <algorithm>
#include <set>
#include <utility>

namespace turbid {
namespace {

/// The value of a child; none if there is no such child.
std::optional<std::string> field(const Node &node, const std::string &name) {
  for (const Node &child : node.children)
    if (child.name == name)
      return child.value;
  return {};
}

/// deal.II's long form has, in place of a key's value, a node with these fields.
bool has_long_form(const Node &node) {
  static const std::set<std::string> fields{"value",   "default_value",       "documentation",
                                            "pattern", "pattern_description", "actions"};
  std::set<std::string> seen;
  return field(node, "value") &&
         std::all_of(node.children.begin(), node.children.end(), [&](const Node &child) {
           return fields.count(child.name) > 0 && seen.insert(child.name).second;
         });
}

class TreeReader {
public:
  explicit TreeReader(FileStatements &statements) : statements_(statements) {}

  /// A node that only holds others, as in "Source": {"laser": {...}}, is no subsection itself.
  void read(const Node &node, const std::string &title, int depth) {
    bool is_open = title.empty();
    const auto open = [&] {
      if (!std::exchange(is_open, true))
        statements_.open(title, node.line);
    };
    if (node.children.empty())
      open();
    for (const Node &child : node.children) {
      if (!is_key(child, title)) {
        if (depth == 2)
          throw InputError(statements_.origin(child.line),
                           cited(child.name) +
                               " lies too deep. Subsections do not nest: put its "
                               "keys in " +
                               cited(title) + ".");
        read(child, trimmed(title + " " + child.name), depth + 1);
        continue;
      }
      const std::string value = child.value ? *child.value : field(child, "value").value_or("");
      const bool is_untouched = field(child, "default_value") == value;
      // --print-parameters shows each kind of named subsection by one that is called NAME.
      if (is_untouched && ends_with(unescaped(title), " NAME"))
        continue;
      open();
      if (folded(child.name) == "include")
        statements_.include(title, value, child.line);
      else if (!is_untouched || !value.empty())
        statements_.set(title, child.name, value, child.line);
    }
  }

private:
  /// A plugin may have a key `Value`, so {"value": 1} is a subsection wherever one can stand.
  bool is_key(const Node &node, const std::string &title) const {
    if (node.value || !has_long_form(node))
      return node.value.has_value();
    if (field(node, "default_value") || statements_.is_nested())
      return true;
    if (title.empty())
      return std::any_of(schema_[0].keys.begin(), schema_[0].keys.end(), [&](const Key &key) {
        return folded(key.name) == folded(unescaped(node.name));
      });
    return std::none_of(schema_.begin(), schema_.end(), [&](const SectionKind &kind) {
      return kind.is_named && folded(kind.title) == folded(title);
    });
  }

  FileStatements &statements_;
  std::vector<SectionKind> schema_ = current_schema();
};

} // namespace

void read_tree(const Node &root, FileStatements &statements) {
  TreeReader(statements).read(root, "", 0);
}

} // namespace turbid
