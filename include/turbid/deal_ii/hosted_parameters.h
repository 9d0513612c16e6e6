#pragma once

#include <turbid/input/setup.h>

#include <deal.II/base/parameter_handler.h>

#include <string>
#include <vector>

namespace turbid {

/// Turbid's parameters inside a host's ParameterHandler. Call declare() and read() from the same
/// subsection of the handler.
class HostedParameters {
public:
  /// @param named_subsections Such as "Source laser" and "Region tumour": a ParameterHandler must
  /// know them before it parses. Regions keep this order.
  explicit HostedParameters(std::vector<std::string> named_subsections = {});

  /// The patterns take all of Turbid's spellings, such as `Diffusion`, `1d-3` and `yes`.
  void declare(dealii::ParameterHandler &handler) const;

  /// Throws an InputError whose place is the parameter's path.
  /// @param directory That relative paths start from.
  Setup read(dealii::ParameterHandler &handler, const std::filesystem::path &directory = {}) const;

private:
  std::vector<std::string> named_subsections_;
};

} // namespace turbid
