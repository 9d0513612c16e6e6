#include "input/sources.h"

#include "input/formula_names.h"
#include "parameters/words.h"
#include "plugins/registered.h"

#include <algorithm>
#include <cmath>

namespace turbid {
namespace {

/// In [0, 2 pi), and exact on the axes.
double azimuth(const Point &direction) {
  if (direction[0] == 0 && direction[1] == 0)
    return 0;
  const double angle = std::atan2(direction[1], direction[0]);
  const double turned = angle < 0 ? angle + 2 * pi : std::abs(angle);
  return turned < 2 * pi ? turned : 0;
}

RadianceFunction read_function(const Section &section, Regime regime,
                               std::vector<std::string> &notes) {
  const Parameters parameters(section);
  if (!parameters.has("Function expression"))
    return {};
  const std::vector<std::string> variables =
      variable_names(section, {"x", "y", "z", "t", "theta", "phi", "xi1", "xi2", "xi3"});
  const Expression formula = parameters.expression("Function expression", variables);
  const std::string place = parameters.place("Function expression");
  const bool is_flat = parameters.dimension() == 2;
  const bool uses_time = formula.uses(variables[3]);
  const bool uses_theta = formula.uses("theta");
  const bool uses_phi = formula.uses("phi");
  const bool is_timed = regime == Regime::transient && section->kind != "Initial radiance";
  if (is_flat && uses_phi)
    throw InputError(place, "There is no `phi` in 2D. The angle from +x is `theta`.");
  if (uses_time && regime != Regime::transient)
    notes.push_back(place + " is taken at t = 0, since the problem is not transient.");

  RadianceFunction function;
  function.depends_on_time = is_timed && uses_time;
  function.depends_on_direction =
      uses_theta || uses_phi || formula.uses("xi1") || formula.uses("xi2") || formula.uses("xi3");
  if (formula.is_constant()) {
    const double value = formula({0, 0, 0, 0, 0, 0, 0, 0, 0});
    function.value = [value](const Point &, const Point &, double) { return value; };
    return function;
  }
  function.value = [=](const Point &x, const Point &xi, double time) {
    const double theta = !uses_theta ? 0
                         : is_flat   ? azimuth(xi)
                                     : std::acos(std::clamp(xi[2], -1.0, 1.0));
    return formula({x[0], x[1], x[2], is_timed ? time : 0, theta, uses_phi ? azimuth(xi) : 0, xi[0],
                    xi[1], xi[2]});
  };
  return function;
}

Source read_source(const Section &section, Regime regime) {
  const Parameters parameters(section);
  Source source{section->name,
                create<SourcePlugin>(parameters.text("Type"), parameters),
                parameters.number("Power"),
                {}};
  if (regime == Regime::transient && parameters.has("Time profile"))
    source.time_profile = [profile = parameters.expression("Time profile", {"t"})](double time) {
      return profile({time});
    };
  return source;
}

} // namespace

std::vector<Source> read_sources(const Settings &settings, Regime regime,
                                 std::vector<std::string> &notes) {
  FieldLight fields;
  const Section initial = settings.the("Initial radiance");
  if (regime == Regime::transient)
    fields.initial = read_function(initial, regime, notes);
  fields.inflow = read_function(settings.the("Inflow radiance"), regime, notes);
  fields.volume = read_function(settings.the("Volume source"), regime, notes);
  const bool has_fields = fields.initial || fields.inflow || fields.volume;

  std::vector<Source> sources;
  for (const Section &section : settings.all("Source")) {
    if (has_fields && folded(section->name) == "fields")
      throw InputError(section->title(), "The source that the radiance functions make is named "
                                         "`fields`. Give this one another name.");
    sources.push_back(read_source(section, regime));
  }
  if (has_fields)
    sources.push_back({"fields", fields, 1, {}});
  if (sources.empty() && initial->changes("Function expression"))
    throw InputError(initial->title(), "It is the only light, and acts only in time. Set "
                                       "`Problem = transient`, or add a source.");
  if (sources.empty())
    throw InputError(settings.the("")->origin,
                     "There is no light. Add a `subsection Source NAME`, or a function in "
                     "`Inflow radiance`, `Volume source` or `Initial radiance`.");
  return sources;
}

} // namespace turbid
