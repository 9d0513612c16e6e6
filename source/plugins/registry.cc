#include "plugins/registered.h"

#include <fmt/core.h>

#include <dlfcn.h>

#include <algorithm>
#include <mutex>

namespace turbid {
namespace {

template <typename PluginType>
std::vector<PluginType> &registry() {
  static std::vector<PluginType> plugins;
  return plugins;
}

/// It runs while a library loads, where an exception would end the program. So a name that is
/// taken is refused later, when it is used.
template <typename PluginType>
void add_to_registry(PluginType plugin) {
  std::vector<PluginType> &plugins = registry<PluginType>();
  const auto next = std::find_if(plugins.begin(), plugins.end(),
                                 [&](const PluginType &other) { return other.name > plugin.name; });
  plugins.insert(next, std::move(plugin));
}

} // namespace

Registration::Registration(PhaseFunctionPlugin plugin) {
  add_to_registry(std::move(plugin));
}

Registration::Registration(SourcePlugin plugin) {
  add_to_registry(std::move(plugin));
}

Registration::Registration(ModelPlugin plugin) {
  add_to_registry(std::move(plugin));
}

Registration::Registration(PostprocessorPlugin plugin) {
  add_to_registry(std::move(plugin));
}

template <typename PluginType>
const std::vector<PluginType> &registered() {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  for (PluginType &plugin : registry<PluginType>())
    if (plugin.find_keys) {
      plugin.keys = plugin.find_keys();
      plugin.find_keys = {};
    }
  return registry<PluginType>();
}

template const std::vector<PhaseFunctionPlugin> &registered();
template const std::vector<SourcePlugin> &registered();
template const std::vector<ModelPlugin> &registered();
template const std::vector<PostprocessorPlugin> &registered();

void load_plugins(const std::string &library, const std::string &place) {
  // RTLD_NOW reports a missing symbol here, and not in the middle of a run.
  if (dlopen(library.c_str(), RTLD_NOW | RTLD_GLOBAL) == nullptr)
    throw InputError(place, fmt::format("The library does not load: {}. Build it as a shared "
                                        "library against this version of Turbid.",
                                        dlerror()));
  // Another release of the library, which the plugin may have brought along, registers its own.
  const std::vector<ModelPlugin> &models = registered<ModelPlugin>();
  const auto is_doubled = [&](const char *name) {
    return std::count_if(models.begin(), models.end(),
                         [&](const ModelPlugin &model) { return model.name == name; }) > 1;
  };
  if (is_doubled("transport") && is_doubled("diffusion"))
    throw InputError(place, "The library was built against another release of Turbid. Build it "
                            "again against this one.");
}

} // namespace turbid
