#include "input/medium.h"

#include "input/formula_names.h"
#include "parameters/values.h"
#include "parameters/words.h"
#include "plugins/registered.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

Coefficient read_formula(const Section &section, const std::string &key, const Range &range,
                         const WorldFrame &frame) {
  const Parameters parameters(section);
  const Expression formula = parameters.expression(key, variable_names(section, {"x", "y", "z"}));
  if (!formula.is_constant())
    return [formula, frame](const Point &on_grid) {
      const Point x = frame.position_in_world(on_grid);
      return formula({x[0], x[1], x[2]});
    };
  const double value = formula({0, 0, 0});
  if (!range.has(value))
    throw InputError(parameters.place(key),
                     fmt::format("{} is out of range. Use a value {}.", value, describe(range)));
  return uniform(value);
}

/// Leaves the coefficient as it is if the section gives neither a formula nor a volume.
void read_coefficient(const Section &section, const std::string &key, const Range &range,
                      Domain &domain, Coefficient &coefficient) {
  const Parameters parameters(section);
  const std::string volume = key + " volume";
  if (parameters.has(volume) && section->changes(key))
    throw InputError(parameters.place(key), fmt::format("`{}` is set too. Remove one.", volume));
  if (parameters.has(volume))
    coefficient = domain.coefficient(parameters.text(volume), parameters.place(volume));
  else if (parameters.has(key))
    coefficient = read_formula(section, key, range, domain.frame());
}

bool changes_phase_function(const SectionValues &section) {
  const std::string &name = section.find("Phase function")->value;
  for (const PhaseFunctionPlugin &plugin : registered<PhaseFunctionPlugin>())
    for (const Key &key : plugin.keys)
      if (plugin.name == name && section.changes(key.name))
        return true;
  return section.changes("Phase function");
}

/// As the isotropic law does, and a formula without g.
bool ignores_anisotropy(const Material &material, const SectionValues &section) {
  const std::optional<double> g = parse_number(section.value("Anisotropy"));
  const auto density = [&](double anisotropy) {
    return material.phase_function->density(section.dimension, 0.3, anisotropy);
  };
  return g && std::abs(*g) > 1e-3 && std::abs(*g) < 1 && density(*g) == density(0.999 * *g);
}

Material read_material(const Section &section, Material material, Domain &domain,
                       std::vector<std::string> &notes) {
  const Parameters parameters(section);
  check_inherited_formulas(section);
  read_coefficient(section, "Absorption", Range::at_least(0), domain, material.absorption);
  read_coefficient(section, "Scattering", Range::at_least(0), domain, material.scattering);
  read_coefficient(section, "Anisotropy", Range::between(-1, 1), domain, material.anisotropy);
  if (parameters.has("Speed"))
    material.speed = read_formula(section, "Speed", Range::above(0), domain.frame());
  if (parameters.has("Refractive index"))
    material.refractive_index = parameters.number("Refractive index");
  if (changes_phase_function(*section))
    material.phase_function =
        create<PhaseFunctionPlugin>(parameters.text("Phase function"), parameters);
  if (ignores_anisotropy(material, *section))
    notes.push_back(parameters.place("Anisotropy") +
                    " has no effect: the phase function does not depend on it.");
  return material;
}

Shape read_box(const Parameters &parameters) {
  const Point lower = parameters.point("Lower corner");
  const Point upper = parameters.point("Upper corner");
  for (int axis = 0; axis < parameters.dimension(); ++axis)
    if (upper[axis] < lower[axis])
      throw InputError(
          parameters.place("Upper corner"),
          fmt::format("Its {} is below that of Lower corner. Swap the two numbers.", "xyz"[axis]));
  return box(lower, upper);
}

Shape read_cylinder(const Parameters &parameters) {
  const Point start = parameters.point("Axis start");
  const Point end = parameters.point("Axis end");
  if (!(distance(start, end) > 0))
    throw InputError(parameters.place("Axis end"), "It equals Axis start. Move one of them.");
  return cylinder(start, end, parameters.number("Radius"));
}

Shape read_solid(const Parameters &parameters) {
  const std::string shape = parameters.text("Shape");
  if (shape == "box")
    return read_box(parameters);
  if (shape == "cylinder")
    return read_cylinder(parameters);
  const Point center = parameters.point("Center");
  return sphere(center, parameters.number("Radius"));
}

Shape read_shape(const Section &section, Domain &domain) {
  const Parameters parameters(section);
  if (parameters.has("Shape") == parameters.has("Label"))
    throw InputError(section->title(),
                     "A region needs either a Shape or a Label. Set one of them.");
  if (parameters.has("Label"))
    return domain.claim_labels(parameters);
  Shape solid = read_solid(parameters);
  if (domain.frame().is_identity())
    return solid;
  return
      [solid, frame = domain.frame()](const Point &x) { return solid(frame.position_in_world(x)); };
}

} // namespace

Medium read_medium(const Settings &settings, Domain &domain, std::vector<std::string> &notes) {
  Medium medium;
  medium.background = read_material(settings.the("Medium"), {}, domain, notes);
  for (const Section &section : settings.all("Region")) {
    if (folded(section->name) == medium.name(0))
      throw InputError(section->title(), "The tables use this name for what is in no region. Give "
                                         "the region another.");
    const Shape shape = read_shape(section, domain);
    medium.regions.push_back(
        {section->name, shape, read_material(section, medium.background, domain, notes)});
  }
  domain.check_labels_are_claimed();
  medium.outside = domain.outside();
  return medium;
}

} // namespace turbid
