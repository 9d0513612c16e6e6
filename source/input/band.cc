#include <turbid/study/band.h>

#include "parameters/words.h"

#include <turbid/base/errors.h>
#include <turbid/study/study.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

void add_bands(Study &study, const Problem &problem, std::optional<double> wavelength) {
  if (problem.exciting)
    throw InputError("Problem", "It is one of emitted light. Give that of the exciting light; the "
                                "study adds the other.");
  const auto add = [&](Band::Light light, Problem own) {
    const std::size_t i = study.bands.size();
    study.bands.push_back({{wavelength, {}}, light, i});
    study.further_problems.resize(i);
    study.problem_at(i) = std::move(own);
  };
  const bool has_dye = problem.medium.has_dye();
  add(has_dye ? Band::Light::excitation : Band::Light::plain, problem);
  if (has_dye)
    add(Band::Light::emission, emission_problem(problem));
}

} // namespace

std::string Band::light_name() const {
  return light == Light::plain ? "" : light == Light::excitation ? "excitation" : "emission";
}

std::string Band::title() const {
  std::vector<std::string> parts;
  if (wavelength)
    parts.push_back(fmt::format("{} nm", *wavelength));
  if (light != Light::plain)
    parts.push_back(light_name() +
                    (emission_wavelength ? fmt::format(" at {} nm", *emission_wavelength) : ""));
  return joined(parts);
}

std::string Band::label() const {
  return replaced(replaced(replaced(replaced(title(), " nm", "nm"), " at ", "-"), ", ", "-"), ".",
                  "_");
}

Study::Study(const Problem &problem, std::vector<NamedModel> models)
    : bands(), models(std::move(models)) {
  add_bands(*this, problem, {});
}

Study::Study(const std::map<double, Problem> &by_wavelength, std::vector<NamedModel> models)
    : bands(), models(std::move(models)) {
  for (const auto &[wavelength, one] : by_wavelength)
    add_bands(*this, one, wavelength);
}

const Band &Study::band_of(std::size_t problem) const {
  return *std::find_if(bands.begin(), bands.end(),
                       [&](const Band &band) { return band.problem == problem; });
}

Study Study::part(std::size_t problem) const {
  Study one = *this;
  one.problem = problem_at(problem);
  one.further_problems.clear();
  one.bands = {band_of(problem)};
  one.bands.front().problem = 0;
  return one;
}

} // namespace turbid
