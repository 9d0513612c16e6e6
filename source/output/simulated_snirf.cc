#include "output/simulated_snirf.h"

#include "analysis/source_site.h"
#include "base/version.h"
#include "output/gather.h"
#include "output/names.h"
#include "output/snirf_writer.h"
#include "problem/position.h"
#include "sampling/output_times.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

/// Each is a group of its own, of about 3 kB.
constexpr std::size_t max_simulated_channels = 200'000;

constexpr const char *snirf_key = "Output/Write SNIRF";

/// None for light that has no one place.
std::optional<Point> position_of_source(const Study &study, const Source &source) {
  for (const PlacedOptode &optode : study.montage)
    if (optode.is_source && optode.name == source.name)
      return optode.position;
  const std::optional<SourceSite> site = source_site(study.problem, source);
  if (!site || site->spans_domain != std::array<bool, 3>{})
    return {};
  return site->center;
}

/// One of the values that a pair has in a band.
struct PairValue {
  int data_type = 1;
  std::size_t type_index = 0;
  std::string unit;
  double value = 0;
};

std::vector<PairValue> values_of_pair(const Study &study, const Record &record,
                                      std::size_t detector) {
  const std::string watt = study.problem.grid.dimension() == 2 ? "W/mm" : "W";
  const auto reading = [&](const Sample &sample) {
    return sample.floor(&Floors::detectors, detector) ? Reading{NAN, NAN}
                                                      : sample.detectors[detector];
  };
  if (study.problem.regime == Regime::transient) {
    std::vector<PairValue> gates;
    gates.reserve(record.samples.size());
    for (const Sample &sample : record.samples)
      gates.push_back({201, gates.size(), watt, reading(sample).value});
    return gates;
  }
  const Sample &sample = record.samples.front();
  const auto [power, lag] = reading(sample);
  if (study.problem.regime == Regime::frequency)
    return {{101, 0, watt, power}, {102, 0, "rad", lag * pi / 180}};
  if (study.output.write_times_of_flight) {
    const TimeOfFlight unknown{NAN, NAN};
    const TimesOfFlight &times = sample.times_of_flight;
    const auto [mean, variance] = times.empty() ? unknown : times[detector].value_or(unknown);
    return {{301, 0, watt, power}, {301, 1, "s", 1e-12 * mean}, {301, 2, "s^2", 1e-24 * variance}};
  }
  return {{1, 0, watt, power}};
}

/// Each gate reaches halfway to its neighbours.
void add_gates(const Problem &problem, SnirfContent &content) {
  const std::vector<OutputTime> times = output_times(problem);
  for (std::size_t i = 0; i < times.size(); ++i) {
    const std::size_t before = i == 0 ? 0 : i - 1;
    const std::size_t after = std::min(i + 1, times.size() - 1);
    content.gate_delays.push_back(times[i].time);
    content.gate_widths.push_back((times[after].time - times[before].time) /
                                  double(std::max<std::size_t>(after - before, 1)));
  }
}

/// All but the channels.
SnirfContent simulated_probe(const Study &study) {
  const Problem &problem = study.problem;
  SnirfContent content;
  for (const Source &source : problem.sources)
    content.sources.push_back(
        {source.name, as_given(problem, position_of_source(study, source).value_or(Point{}))});
  for (const Detector &detector : problem.detectors)
    content.detectors.push_back({detector.name, as_given(problem, detector.patch.position)});
  // The format pairs the two lists by index, so exciting light has no entry of its own.
  for (const Band &band : study.bands)
    if (band.light != Band::Light::excitation) {
      content.wavelengths.push_back(band.wavelength.value_or(0));
      if (band.emission_wavelength)
        content.emission_wavelengths.push_back(*band.emission_wavelength);
    }
  content.tags = {{"ManufacturerName", "Turbid"},
                  {"TurbidVersion", turbid_version()},
                  {"AmplitudeConvention", "The power at the detector; NaN where it is unknown."}};
  if (problem.regime == Regime::frequency) {
    content.frequency = problem.frequency_in_mhz;
    content.tags.emplace_back("PhaseConvention", "The lag behind the source, which is positive.");
  } else if (problem.regime == Regime::transient) {
    add_gates(problem, content);
    content.tags.emplace_back("GateConvention", "The power at the delay, which is the gate's "
                                                "middle. It is not summed over the gate.");
  } else if (study.output.write_times_of_flight) {
    content.moment_orders = {0, 1, 2};
    content.tags.emplace_back("MomentConvention",
                              "The power, and the mean and the variance of the time of flight.");
  }
  return content;
}

std::size_t wavelength_index(const SnirfContent &content, const Band &band) {
  std::size_t i = 0;
  while (content.wavelengths[i] != band.wavelength ||
         (band.light == Band::Light::emission &&
          content.emission_wavelengths[i] != band.emission_wavelength))
    ++i;
  return i;
}

SnirfContent simulated_content(const StudyResults &all, std::size_t model) {
  const Study &study = all.study;
  const Problem &problem = study.problem;
  SnirfContent content = simulated_probe(study);
  content.tags.emplace_back("TurbidModel", study.models[model].name);
  for (std::size_t source = 0; source < problem.sources.size(); ++source)
    for (std::size_t detector = 0; detector < problem.detectors.size(); ++detector) {
      if (!problem.detectors[detector].reads(problem.sources[source]))
        continue;
      for (const Band &band : study.bands) {
        const int of_dye = band.light == Band::Light::emission ? 50 : 0;
        for (const PairValue &value :
             values_of_pair(study, all.of(band)[model].records[source], detector))
          content.channels.push_back({source, detector, wavelength_index(content, band),
                                      value.data_type + of_dye, value.type_index, value.unit,
                                      value.value});
      }
    }
  return content;
}

} // namespace

void check_for_snirf(const Study &study) {
  if (!study.output.write_snirf)
    return;
  const Problem &problem = study.problem;
  for (const Band &band : study.bands) {
    if (!band.wavelength)
      throw InputError(snirf_key, "SNIRF needs the wavelength. Set Wavelengths, in nm.");
    if (band.light == Band::Light::emission && !band.emission_wavelength)
      throw InputError(snirf_key, "SNIRF needs the dye's wavelength. Set Emission wavelengths.");
  }
  if (problem.detectors.empty())
    throw InputError(snirf_key, "SNIRF holds readings. Add a Detector.");
  const auto refuse = [](const char *kind, const std::string &name) {
    throw InputError(snirf_key, fmt::format("SNIRF needs a position for each optode, and the {} {} "
                                            "has no one place. Give it one, or switch this off.",
                                            kind, name));
  };
  for (const Source &source : problem.sources)
    if (!position_of_source(study, source))
      refuse("source", source.name);
  std::size_t n_pairs = 0;
  for (const Detector &detector : problem.detectors) {
    if (detector.patch.side)
      refuse("detector", detector.name);
    n_pairs += detector.sources.empty() ? problem.sources.size() : detector.sources.size();
  }
  const std::size_t n_values = problem.regime == Regime::transient   ? output_times(problem).size()
                               : problem.regime == Regime::frequency ? 2
                               : study.output.write_times_of_flight  ? 3
                                                                     : 1;
  if (const std::size_t n = n_pairs * study.bands.size() * n_values; n > max_simulated_channels)
    throw InputError(snirf_key, fmt::format("The file would have {} channels, one for each pair, "
                                            "wavelength and gate, and the limit is {}. Raise "
                                            "Sampling interval, or use fewer pairs.",
                                            n, max_simulated_channels));
}

void write_simulated_snirf(OutputDirectory &directory, const Ranks &ranks,
                           const StudyResults &all) {
  const Study &study = all.study;
  for (std::size_t model = 0; model < study.models.size() && study.output.write_snirf; ++model)
    directory.write(model == 0 ? "simulated.snirf"
                               : "simulated." + label(study.models[model].name, model) + ".snirf",
                    [&](const std::filesystem::path &path) {
                      on_first_rank(ranks,
                                    [&] { write_snirf(path, simulated_content(all, model)); });
                    });
}

} // namespace turbid
