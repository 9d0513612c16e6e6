#pragma once

#include <turbid/plugins/registry.h>

#include <deal.II/base/parameter_handler.h>

#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

namespace turbid {
namespace internal {

using HandlerFunction = std::function<void(dealii::ParameterHandler &)>;

/// The entries that a function declares.
std::vector<Key> declared_keys(const std::string &plugin, const HandlerFunction &declare);

/// Calls parse() with a handler that holds those entries, at the user's values.
void parse_with_handler(const Parameters &parameters, const HandlerFunction &declare,
                        const HandlerFunction &parse);

template <typename PluginType, typename Class>
PluginType handler_plugin(const std::string &name, const std::string &description) {
  const auto declare = [](dealii::ParameterHandler &handler) {
    Class::declare_parameters(handler);
  };
  const auto create = [=](const Parameters &parameters) {
    auto object = std::make_shared<Class>();
    parse_with_handler(parameters, declare, [&](dealii::ParameterHandler &handler) {
      object->parse_parameters(handler);
    });
    if constexpr (std::is_same_v<PluginType, SourcePlugin>)
      return object->light();
    else
      return object;
  };
  return {name, description, {}, create, [=] { return declared_keys(name, declare); }};
}

} // namespace internal

/// A plugin for a Registration, from a class with a default constructor and these functions:
///
///     static void declare_parameters(dealii::ParameterHandler &);
///     void parse_parameters(dealii::ParameterHandler &);
///
/// The class derives from PhaseFunction, Model or Postprocessor. Or it is a source, and has
/// `Light light() const`, whose result must not refer to the object.
template <typename Class>
auto handler_plugin(const std::string &name, const std::string &description) {
  if constexpr (std::is_base_of_v<PhaseFunction, Class>)
    return internal::handler_plugin<PhaseFunctionPlugin, Class>(name, description);
  else if constexpr (std::is_base_of_v<Model, Class>)
    return internal::handler_plugin<ModelPlugin, Class>(name, description);
  else if constexpr (std::is_base_of_v<Postprocessor, Class>)
    return internal::handler_plugin<PostprocessorPlugin, Class>(name, description);
  else
    return internal::handler_plugin<SourcePlugin, Class>(name, description);
}

} // namespace turbid
