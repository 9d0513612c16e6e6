#include <turbid/problem/medium.h>

#include "problem/position.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

struct Uniform {
  double operator()(const Point & /*position*/) const { return value; }
  double value;
};

} // namespace

Coefficient uniform(double value) {
  return Uniform{value};
}

bool Material::is_uniform() const {
  const std::array all{&absorption, &scattering, &anisotropy, &speed, &dye.absorption};
  return std::all_of(all.begin(), all.end(), [](const Coefficient *one) {
    return !*one || one->target<Uniform>() != nullptr;
  });
}

bool Medium::has_uniform_materials() const {
  const auto is_uniform = [](const Region &region) { return region.material.is_uniform(); };
  return background.is_uniform() && std::all_of(regions.begin(), regions.end(), is_uniform);
}

bool Medium::has_dye() const {
  const auto has = [](const Region &region) { return bool(region.material.dye.absorption); };
  return background.dye.absorption || std::any_of(regions.begin(), regions.end(), has);
}

double Optics::reduced_scattering(int dimension) const {
  return scattering * (1 - phase_function->moment(dimension, 1, anisotropy));
}

const Material &Medium::material(std::size_t region) const {
  return region == 0 ? background : regions.at(region - 1).material;
}

std::string Medium::name(std::size_t region) const {
  return region == 0 ? "medium" : regions.at(region - 1).name;
}

Optics Medium::at(const Point &position) const {
  Optics optics;
  optics.region = regions.size();
  while (optics.region > 0 && !regions[optics.region - 1].shape(position))
    --optics.region;

  const auto checked = [&](const char *key, double value, double low, double high,
                           const char *range) {
    if (!(value >= low && value <= high))
      throw InputError((optics.region == 0 ? "Medium" : "Region " + name(optics.region)) + "/" +
                           key,
                       fmt::format("The value is {:g} at {}. Make it {} everywhere.", value,
                                   describe(position), range));
    return value;
  };
  const Material &here = material(optics.region);
  const char *const coefficient_range = "at least 0 and at most 1e30";
  optics.absorption = checked("Absorption", here.absorption(position), 0, 1e30, coefficient_range);
  if (const Dye &dye = here.dye; dye.absorption) {
    const double by_dye =
        checked("Dye absorption", dye.absorption(position), 0, 1e30, coefficient_range);
    checked("Lifetime", dye.lifetime, 0, 1e30, coefficient_range);
    optics.absorption += by_dye;
    optics.yield = by_dye * checked("Quantum yield", dye.quantum_yield, 0, 1, "lie from 0 to 1");
  }
  optics.scattering = checked("Scattering", here.scattering(position), 0, 1e30, coefficient_range);
  optics.anisotropy = checked("Anisotropy", here.anisotropy(position), -1, 1, "lie from -1 to 1");
  const double index = checked("Refractive index", here.refractive_index, 1e-3, 1e3,
                               "at least 0.001 and at most 1000");
  optics.speed = here.speed
                     ? checked("Speed", here.speed(position), 1e-30, 1e30, "positive and finite")
                     : speed_of_light / index;
  optics.phase_function = here.phase_function.get();

  if (optics.anisotropy == 1 && optics.phase_function->moment(3, 1, 1) == 1)
    optics.scattering = 0;
  return optics;
}

} // namespace turbid
