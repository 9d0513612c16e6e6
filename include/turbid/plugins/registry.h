#pragma once

#include <turbid/parameters/key.h>
#include <turbid/parameters/parameters.h>
#include <turbid/plugins/postprocessor.h>
#include <turbid/problem/model.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace turbid {

/// Something that a parameter file can choose by name.
template <typename Product>
struct Plugin {
  std::string name; ///< in lower case, without commas
  std::string description;
  std::vector<Key> keys;
  std::function<Product(const Parameters &)> create;

  /// If set, it replaces the keys before their first use, when the library has finished loading.
  std::function<std::vector<Key>()> find_keys = {};
};

/// Chosen by `Phase function`. Its keys join those of `Medium` and of each `Region`.
using PhaseFunctionPlugin = Plugin<std::shared_ptr<const PhaseFunction>>;

/// Chosen by `Type`. Its keys join those of the `Source`.
using SourcePlugin = Plugin<Light>;

/// Listed in `Models`. Its keys are in a subsection with its name.
using ModelPlugin = Plugin<std::shared_ptr<const Model>>;

/// Listed in `Output/Postprocessors`. Its keys are in a subsection with its name.
using PostprocessorPlugin = Plugin<std::shared_ptr<const Postprocessor>>;

/// Adds a plugin to the registry for good. A constant of this type in a shared library does so
/// when the library is loaded.
class Registration {
public:
  explicit Registration(PhaseFunctionPlugin plugin);
  explicit Registration(SourcePlugin plugin);
  explicit Registration(ModelPlugin plugin);
  explicit Registration(PostprocessorPlugin plugin);
};

} // namespace turbid
