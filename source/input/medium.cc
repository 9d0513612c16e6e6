#include "input/medium.h"

#include "input/formula_names.h"
#include "input/shapes.h"
#include "parameters/values.h"
#include "parameters/words.h"
#include "plugins/registered.h"
#include "problem/walls.h"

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

Shape read_region_shape(const Section &section, const Material &material, Domain &domain) {
  const Parameters parameters(section);
  if (parameters.has("Shape") == parameters.has("Label"))
    throw InputError(section->title(),
                     "A region needs either a Shape or a Label. Set one of them.");
  return parameters.has("Label") ? domain.claim_labels(parameters, material.refractive_index)
                                 : read_shape(section, domain.frame());
}

/// Makes the surface, and the regions that may bound an index, follow the faces of the cells.
void make_staircase(Medium &medium) {
  medium.outside = whole_cells(medium.outside);
  bool index_varies = false;
  for (Region &region : medium.regions) {
    index_varies =
        index_varies || region.material.refractive_index != medium.background.refractive_index;
    if (index_varies)
      region.shape = whole_cells(region.shape);
  }
}

} // namespace

Medium read_medium(const Settings &settings, Domain &domain, std::vector<std::string> &notes) {
  Medium medium;
  medium.background = read_material(settings.the("Medium"), {}, domain, notes);
  for (const Section &section : settings.all("Region")) {
    if (folded(section->name) == medium.name(0))
      throw InputError(section->title(), "The tables use this name for what is in no region. Give "
                                         "the region another.");
    const Material material = read_material(section, medium.background, domain, notes);
    medium.regions.push_back(
        {section->name, read_region_shape(section, material, domain), material});
  }
  domain.finish_labels();
  medium.outside = domain.outside();
  medium.has_voxels = domain.has_voxels();
  if (!domain.is_smooth())
    make_staircase(medium);
  return medium;
}

} // namespace turbid
