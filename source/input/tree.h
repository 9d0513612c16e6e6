#pragma once

#include "input/document.h"

#include <optional>
#include <string>
#include <vector>

namespace turbid {

/// A member of a JSON object, or an XML element. It has a value, or else may have children.
struct Node {
  std::string name;
  int line = 0;
  std::optional<std::string> value = {};
  std::vector<Node> children = {};
};

/// Makes subsections and keys of the nodes.
void read_tree(const Node &root, FileStatements &statements);

} // namespace turbid
