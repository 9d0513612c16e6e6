#pragma once

#include <turbid/plugins/registry.h>

#include <string>
#include <vector>

namespace turbid {

/// The plugins of one kind, ordered by name.
template <typename PluginType>
const std::vector<PluginType> &registered();

/// Creates what the plugin of this name makes. Throws an InputError if two share the name.
template <typename PluginType>
auto create(const std::string &name, const Parameters &parameters) {
  const PluginType *found = nullptr;
  for (const PluginType &plugin : registered<PluginType>())
    if (plugin.name == name) {
      if (found != nullptr)
        throw InputError("Additional shared libraries",
                         "Two plugins are named `" + name + "`. Rename one, or load only one.");
      found = &plugin;
    }
  if (found == nullptr)
    throw std::logic_error("No plugin is named " + name + ".");
  return found->create(parameters);
}

/// Loads a shared library for good, so that its plugins register.
void load_plugins(const std::string &library, const std::string &place);

} // namespace turbid
