#pragma once

#include <turbid/parameters/key.h>

#include <string>
#include <vector>

namespace turbid {

struct Setting {
  Key key;
  std::string value;  ///< in canonical form; empty if unset
  std::string origin; ///< the file and line of the value, or else of its subsection
  mutable bool was_read = false;

  bool is_default() const { return value == key.default_value; }
};

/// What stands behind Parameters.
struct SectionValues {
  std::string kind; ///< such as "Source"; empty at the top level
  std::string name; ///< such as "laser"; empty if there is only one of the kind
  std::string origin;
  int dimension = 2;
  std::vector<Setting> settings;

  std::string title() const { return name.empty() ? kind : kind + " " + name; }

  /// Such as "Source laser/Power".
  std::string path(const std::string &key) const {
    return kind.empty() ? key : title() + "/" + key;
  }

  /// Such as "head.prm:12: Source laser/Power".
  std::string place(const std::string &key) const;

  /// Null if the key is not declared.
  const Setting *find(const std::string &key) const;

  /// Whether the key is declared, and has another value than its default.
  bool changes(const std::string &key) const;
};

} // namespace turbid
