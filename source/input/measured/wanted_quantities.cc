#include "input/measured/inverse_request.h"

#include "input/formula_names.h"
#include "input/study.h"
#include "input/tissue.h"
#include "parameters/words.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

constexpr std::size_t max_unknowns = 200;

/// A key that can be fitted.
struct Fittable {
  std::string key;
  bool is_by_wavelength;
  double usual_size;
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
};

std::vector<Fittable> fittable_keys() {
  std::vector<Fittable> keys{{"Absorption", true, 1e-3},
                             {"Scattering", true, 0.1},
                             {"Reduced scattering", true, 0.1},
                             {"Anisotropy", false, 0.1, -0.995, 0.995},
                             {"Refractive index", false, 0.1, 1, 4},
                             {"Dye absorption", true, 1e-3},
                             {"Quantum yield", false, 0.01, 0, 1},
                             {"Lifetime", false, 50},
                             {"Emission absorption", true, 1e-3},
                             {"Emission scattering", true, 0.1},
                             {"Emission reduced scattering", true, 0.1},
                             {"Emission anisotropy", false, 0.1, -0.995, 0.995}};
  for (const auto &[spectrum, help, range] : chromophores())
    keys.push_back({spectrum.name, false, std::min(1e-3 / spectrum.at(800, ""), 0.05 * range.high),
                    0, range.high});
  return keys;
}

std::string column_name(const std::string &key) {
  return replaced(folded(key), " ", "_");
}

std::vector<Colour> exciting_colours(const Study &study) {
  std::vector<Colour> colours;
  for (std::size_t i = 0; i < study.bands.size(); ++i)
    if (const Band::Light light = study.bands[i].light; light != Band::Light::emission)
      colours.push_back(study.bands[light == Band::Light::excitation ? i + 1 : i]);
  return colours;
}

Section find_owner(const Settings &settings, const std::string &title, const std::string &place) {
  std::vector<std::string> titles;
  for (const Section &section : settings.sections())
    if (section->kind == "Medium" || section->kind == "Region") {
      if (folded(section->title()) == folded(title))
        return section;
      titles.push_back(section->title());
    }
  throw InputError(place, fmt::format("Write `Medium/KEY` or `Region NAME/KEY`; there is no {}. {}",
                                      cited(title), suggestion(title, titles)));
}

Fittable find_fittable(const Settings &settings, const Section &section, const std::string &name,
                       const std::string &place) {
  std::vector<std::string> names;
  for (const Fittable &fittable : fittable_keys()) {
    if (folded(fittable.key) == folded(name))
      return fittable;
    names.push_back(fittable.key);
  }
  if (replaced(',' + replaced(section->value(constants_key), ";", ","), " ", "")
          .find(',' + name + '=') == std::string::npos)
    throw InputError(place, fmt::format("{} is no coefficient, and no constant of {}. {}",
                                        cited(name), section->title(), suggestion(name, names)));
  for (const Section &region : settings.all("Region"))
    if (region->find("Inside") != nullptr && mentions(region->value("Inside"), name))
      throw InputError(
          place,
          fmt::format(
              "The shape of {} uses {}, and shapes are not fitted. Give it a constant of its own.",
              region->title(), cited(name)));
  return {name, false, 0.1, -std::numeric_limits<double>::infinity()};
}

/// Whether the file's value of a key is the one in use, and not a stand-in for it.
bool is_in_use(const Section &section, const std::string &key) {
  const auto has = [&](const std::string &name) {
    return section->changes(name) || (section->parent && section->parent->changes(name));
  };
  const bool is_reduced = section->changes("Reduced scattering") ||
                          (has("Reduced scattering") && !section->changes("Scattering"));
  if (key == "Scattering" || key == "Reduced scattering")
    return is_reduced == (key != "Scattering");
  const bool is_of_dye =
      starts_with(key, "Emission") || key == "Dye absorption" || key == "Quantum yield";
  return is_of_dye ? has(key) : key != "Lifetime" || has("Dye absorption");
}

double start_of(const Tissue &tissue, const Section &section, const std::string &key,
                const Colour &colour, const std::string &place) {
  tissue.palette.choose(colour.wavelength);
  if (section->find(key) == nullptr)
    return section->constants().at(key);
  if (!is_in_use(section, key))
    throw InputError(place, fmt::format("The file does not use {}. Set it there, as the start.",
                                        section->path(key)));
  const bool is_emitted = starts_with(key, "Emission") && colour.emission_wavelength;
  const std::optional<double> value = tissue.constant(
      section, key,
      is_emitted ? Colour{colour.emission_wavelength, colour.emission_wavelength} : colour);
  if (!value)
    throw InputError(
        place,
        fmt::format(
            "{} varies with the position. Make it a number, or fit a constant of its formula.",
            section->path(key)));
  return *value;
}

} // namespace

void InverseRequest::read_unknowns(const Parameters &inverse, const Study &study) {
  const std::string place = inverse.place("Unknowns");
  const std::vector<std::string> items = inverse.texts("Unknowns");
  const auto bounds = [&](const char *key) {
    std::vector<double> numbers = items.empty() ? std::vector<double>() : inverse.numbers(key);
    if (!numbers.empty() && numbers.size() != items.size())
      throw InputError(inverse.place(key),
                       fmt::format("Give {}, one for each of Unknowns.", items.size()));
    return numbers;
  };
  const std::vector<double> lows = bounds("Lower bounds");
  const std::vector<double> highs = bounds("Upper bounds");
  const std::vector<Colour> colours = exciting_colours(study);
  const Settings &settings = *study.tissue->settings;
  for (std::size_t i = 0; i < items.size(); ++i) {
    const std::size_t slash = items[i].rfind('/');
    const Section section = find_owner(settings, items[i].substr(0, slash), place);
    const Fittable key =
        find_fittable(settings, section, trimmed(items[i].substr(slash + 1)), place);
    const std::string path = section->path(key.key);
    if (std::count(paths_.begin(), paths_.end(), path) > 0)
      throw InputError(place, path + " is listed twice. Remove one.");
    keeps_shapes = keeps_shapes && key.key != "Refractive index";
    const bool is_split = key.is_by_wavelength && colours.size() > 1;
    for (const Colour &colour : colours) {
      const double start = start_of(*study.tissue, section, key.key, colour, place);
      if (!is_split && &colour != &colours.front()) {
        if (start != unknowns.back().start)
          throw InputError(place, path + " varies with the wavelength. Make it a number, or fit a "
                                         "constant of its formula.");
        continue;
      }
      paths_.push_back(path);
      unknowns.push_back({is_split ? fmt::format("{} at {:g} nm", path, *colour.wavelength) : path,
                          start, lows.empty() ? key.low : std::max(key.low, lows[i]),
                          highs.empty() ? key.high : std::min(key.high, highs[i]), key.usual_size});
      unknown_labels.push_back({section->find(key.key) != nullptr ? column_name(key.key) : key.key,
                                is_split ? colour.wavelength : std::nullopt,
                                section->name.empty() ? "medium" : section->name});
    }
  }
  if (unknowns.size() > max_unknowns)
    throw InputError(place,
                     fmt::format("The limit is {}. Fit fewer, or make an Image.", max_unknowns));
}

void InverseRequest::read_image(const Parameters &inverse, const Study &study) {
  using Effect = ImageQuantity::Effect;
  const std::string place = inverse.place("Image");
  const std::vector<std::string> names = inverse.texts("Image");
  const std::vector<Colour> colours = exciting_colours(study);
  const auto add = [&](const Label &label, double Effect::*part,
                       const std::function<double(const Band &)> &size) {
    quantity_labels.push_back(label);
    ImageQuantity &quantity = image.quantities.emplace_back(ImageQuantity{label.quantity, {}});
    for (const Band &band : study.bands)
      quantity.effects.emplace_back().*part = band.light == Band::Light::emission ? 0 : size(band);
  };
  std::size_t n_absorbers = 0;
  for (const std::string &name : names) {
    const auto chromophore =
        std::find_if(chromophores().begin(), chromophores().end(),
                     [&](const Chromophore &one) { return folded(one.absorption.name) == name; });
    n_absorbers += chromophore != chromophores().end() ? 1
                   : name == "absorption"              ? colours.size()
                                                       : 0;
    if (n_absorbers > colours.size() ||
        (chromophore != chromophores().end() && !colours[0].wavelength))
      throw InputError(place, "The data cannot tell these apart. Each chromophore needs one of "
                              "Wavelengths, and `absorption` takes them all.");
    if (name == "dye" && !study.tissue->has_dye())
      throw InputError(
          place,
          "The medium has no dye. Set its Dye absorption, if only to 0, and its Quantum yield.");
    if (chromophore != chromophores().end())
      add({name, {}, {}, chromophore->range.high == 1 ? "1" : "umol/l"}, &Effect::absorption,
          [&](const Band &band) { return chromophore->absorption.at(*band.wavelength, place); });
    else
      for (const Colour &colour : colours)
        add({column_name(name), colours.size() > 1 ? colour.wavelength : std::nullopt, {}, "1/mm"},
            name == "absorption" ? &Effect::absorption
            : name == "dye"      ? &Effect::dye
                                 : &Effect::reduced_scattering,
            [&](const Band &band) { return band.wavelength == colour.wavelength ? 1 : 0; });
  }

  std::vector<std::string> regions;
  for (std::size_t region = 0; region < study.problem.medium.n_materials(); ++region)
    regions.push_back(folded(study.problem.medium.name(region)));
  for (const std::string &name : inverse.texts("Image regions")) {
    image.regions.push_back(std::find(regions.begin(), regions.end(), folded(name)) -
                            regions.begin());
    if (image.regions.back() == regions.size())
      throw InputError(
          inverse.place("Image regions"),
          fmt::format("There is no region {}. {}", cited(name), suggestion(name, regions)));
  }
  image.region_prior = inverse.number("Region prior");
  image.depth_weighting = inverse.number("Depth weighting");
  image.iterations = inverse.count("Iterations");
  if (inverse.has("Regularization"))
    image.regularization = inverse.number("Regularization");
  if (inverse.has("Image coarsening"))
    image.coarsening = inverse.count("Image coarsening");
}

} // namespace turbid
