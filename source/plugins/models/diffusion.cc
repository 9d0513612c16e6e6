#include "plugins/resolution_keys.h"

#include <turbid/diffusion/diffusion.h>
#include <turbid/plugins/registry.h>

#include <fmt/core.h>

namespace turbid {
namespace {

std::shared_ptr<const Model> create_diffusion(const Parameters &parameters) {
  DiffusionSettings settings;
  settings.degree = parameters.count("Degree");
  settings.tolerance = parameters.number("Tolerance");
  settings.max_iterations = parameters.count("Maximum iterations");
  settings.resolution = read_resolution(parameters);
  return diffusion_model(settings);
}

const Registration diffusion_plugin(ModelPlugin{
    "diffusion", "The diffusion approximation, by continuous finite elements.",
    with_resolution_keys(
        {{"Degree", Key::Kind::count, std::to_string(DiffusionSettings().degree),
          "The polynomial degree of the finite elements. With Accuracy it is at least 2.",
          Range::between(1, 4)},
         {"Tolerance", Key::Kind::number, fmt::format("{}", DiffusionSettings().tolerance),
          "The relative residual at which a solve stops.", Range{0, 0.5, false}},
         {"Maximum iterations", Key::Kind::count,
          std::to_string(DiffusionSettings().max_iterations), "A solve that needs more fails.",
          Range::at_least(1)}}),
    create_diffusion});

} // namespace
} // namespace turbid
