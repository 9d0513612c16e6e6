#include "plugins/resolution_keys.h"

#include <turbid/plugins/registry.h>
#include <turbid/transport/transport.h>

namespace turbid {
namespace {

std::shared_ptr<const Model> create_transport(const Parameters &parameters) {
  using Settings = TransportSettings;
  const auto optional_count = [&](const char *key) {
    return parameters.has(key) ? std::optional(parameters.count(key)) : std::nullopt;
  };

  Settings settings;
  if (parameters.text("Quadrature") == "trapezoidal")
    settings.quadrature = Settings::Quadrature::trapezoidal;
  settings.azimuthal_divisions = optional_count("Azimuthal divisions");
  if (parameters.dimension() == 3)
    settings.polar_divisions = optional_count("Polar divisions");
  if (parameters.text("Solver") == "time marching") {
    settings.iteration = Settings::Iteration::time_marching;
    settings.record_error = parameters.flag("Record error");
  }
  if (parameters.has("Tolerance"))
    settings.tolerance = parameters.number("Tolerance");
  settings.max_iterations = optional_count("Maximum iterations");
  if (parameters.text("Precision") == "single")
    settings.precision = Settings::Precision::single_precision;

  if (parameters.text("Scheme") == "upwind") {
    settings.scheme = Settings::Scheme::upwind;
    settings.normalize_scattering = parameters.flag("Normalize scattering");
  } else {
    settings.scattering_degree = optional_count("Scattering degree");
    if (parameters.dimension() == 3 && parameters.has("Lean moments"))
      settings.lean_moments = parameters.flag("Lean moments");
    settings.resolution = read_resolution(parameters);
  }
  return transport_model(settings);
}

const Registration transport_plugin(ModelPlugin{
    "transport", "The radiative transport equation, by discrete ordinates.",
    with_resolution_keys(
        {Key::one_of(
             "Scheme", {"linear discontinuous", "upwind"}, "linear discontinuous",
             "Linear discontinuous elements are of second order, and accurate in thick cells. "
             "Upwind is Higashimori and Fujiwara's scheme, of first order."),
         Key::one_of("Quadrature", {"gauss", "trapezoidal"}, "gauss",
                     "The rule for integrals over directions."),
         {"Azimuthal divisions", Key::Kind::count, "",
          "The divisions of the full circle. If unset, the scheme chooses.",
          Range::between(2, 100000)},
         {"Polar divisions", Key::Kind::count, "",
          "The divisions of the polar angle from 0 to pi, in 3D. If unset, the scheme chooses.",
          Range::between(2, 10000)},
         {"Normalize scattering", Key::Kind::flag, "true",
          "For the upwind scheme: correct the discrete phase function so that it keeps the power "
          "and the mean cosine."},
         Key::one_of(
             "Precision", {"double", "single"}, "double",
             "For the upwind scheme on a transient problem: single takes the steps in about "
             "half the time and memory."),
         {"Scattering degree", Key::Kind::count, "",
          "For the linear discontinuous scheme: the highest angular moment of the phase function "
          "that is kept. If unset, the scheme chooses.",
          Range::between(1, 1000)},
         {"Lean moments", Key::Kind::flag, "",
          "For that scheme in 3D, up to degree 3: the moments beyond the current are constant "
          "within each cell, which is twice as fast. If unset, they are unless the degree is "
          "given."},
         Key::one_of("Solver", {"krylov", "time marching"}, "krylov",
                     "How a stationary problem is solved. Time marching is for the upwind scheme."),
         {"Tolerance", Key::Kind::number, "",
          "The relative accuracy at which an iteration stops. If unset, the scheme chooses.",
          Range{0, 0.5, false}},
         {"Maximum iterations", Key::Kind::count, "",
          "A solve that needs more fails. If unset, the solver chooses.", Range::at_least(1)},
         {"Record error", Key::Kind::flag, "false",
          "For time marching: also record each step's distance from the steady state."}}),
    create_transport});

} // namespace
} // namespace turbid
