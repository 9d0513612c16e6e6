#include "sampling/source_fields.h"

#include "sampling/pulse.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

RadianceFunction checked(RadianceFunction function, const std::string &section, int dimension) {
  if (function)
    function.value = [=, unchecked = function.value](const Point &x, const Point &xi, double t) {
      const double value = unchecked(x, xi, t);
      if (!(std::abs(value) <= 1e100))
        throw InputError(section + "/Function expression",
                         fmt::format("The value is {:g} at {} in direction {} at t = {:g}. Make it "
                                     "finite, and at most 1e100, everywhere.",
                                     value, describe(x, dimension), describe(xi, dimension), t));
      return value;
    };
  return function;
}

/// About so many positions in the tissue or on its surface, each with a direction that leads
/// inwards. They are scattered, and do not depend on the ranks.
std::vector<Ray> sampling_sites(const SampledProblem &sampled, bool on_surface, int n_sites) {
  const RectilinearGrid &grid = sampled.grid;
  const std::size_t n = on_surface ? sampled.faces.size() : sampled.cells.size();
  const auto stride = std::size_t(sampled.ranks.sum(double(n)) / n_sites) + 1;
  std::vector<Ray> sites;
  for (std::size_t i = 0; i < n; ++i) {
    const Cell &cell = on_surface ? sampled.faces[i].cell : sampled.cells[i].indices;
    const std::size_t scrambled = (grid.index(cell) + 1) * 0x9E3779B97F4A7C15U >> 32;
    if (scrambled % stride != 0 || (on_surface && sampled.faces[i].is_interface()))
      continue;
    const double turn = 2 * pi * double(scrambled >> 24) / 256;
    const double z = grid.dimension() == 3 ? (double(scrambled >> 16 & 255) + 0.5) / 128 - 1 : 0;
    const double across = std::sqrt(1 - z * z);
    Ray &site = sites.emplace_back(
        Ray{grid.center(cell), {across * std::cos(turn), across * std::sin(turn), z}});
    if (on_surface) {
      const TissueFace &face = sampled.faces[i];
      site.origin = face.center;
      site.direction =
          along(site.direction, face.normal, -2 * std::max(0., dot(site.direction, face.normal)));
    } else if (!sampled.cells[i].is_regular()) {
      site.origin = sampled.cells[i].outline->centroid;
    }
  }
  return sites;
}

FieldSignal sample_signal(const SampledProblem &sampled, const RadianceFunction &function,
                          bool on_surface, int n_sites) {
  constexpr int n_intervals = 1024;
  FieldSignal signal{
      on_surface ? "Inflow radiance" : "Volume source", std::vector<double>(n_intervals + 1), {}};
  const std::vector<Ray> sites = sampling_sites(sampled, on_surface, n_sites);
  double brightest = -1;
  sampled.ranks.agree_on_errors([&] {
    for (const Ray &site : sites) {
      const auto size = [value = function.value, site](double time) {
        return std::abs(value(site.origin, site.direction, time));
      };
      double sum = 0;
      for (int k = 0; k <= n_intervals; ++k) {
        const double now = size(sampled.problem.time.end * k / n_intervals);
        signal.samples[k] += now;
        sum += now;
      }
      if (sum > std::exchange(brightest, std::max(brightest, sum)))
        signal.at_brightest = size;
    }
  });
  sampled.ranks.sum_each(signal.samples);
  if (brightest < sampled.ranks.max(brightest))
    signal.at_brightest = {};
  return signal;
}

} // namespace

SourceFields::SourceFields(const Problem &problem, const Source &source) {
  if (const auto *given = std::get_if<FieldLight>(&source.light)) {
    initial = checked(given->initial, "Initial radiance", problem.grid.dimension());
    inflow = checked(given->inflow, "Inflow radiance", problem.grid.dimension());
    volume = checked(given->volume, "Volume source", problem.grid.dimension());
  }
}

bool emits_by_direction(const Problem &problem) {
  return std::any_of(problem.sources.begin(), problem.sources.end(), [&](const Source &source) {
    const RadianceFunction volume = SourceFields(problem, source).volume;
    return volume && volume.depends_on_direction;
  });
}

std::vector<FieldSignal> field_signals(const SampledProblem &sampled, const Source &source,
                                       int n_sites) {
  const SourceFields fields(sampled.problem, source);
  std::vector<FieldSignal> signals;
  for (const bool on_surface : {true, false})
    if (const RadianceFunction &function = on_surface ? fields.inflow : fields.volume;
        function && function.depends_on_time)
      signals.push_back(sample_signal(sampled, function, on_surface, n_sites));
  return signals;
}

void warn_if_steps_miss(const FieldSignal &signal, const TimeRule &rule,
                        const SampledProblem &sampled, Monitor &monitor) {
  const double end = sampled.problem.time.end;
  double gap = 0;
  double duration = end;
  try {
    if (signal.at_brightest) {
      const Pulse pulse({"", {}, 1, signal.at_brightest}, end, 1 << 13);
      gap = std::abs(rule(signal.at_brightest) / pulse.energy(end) - 1);
      duration = pulse.duration();
    }
  } catch (const InputError &) {
    gap = 0; // It is dark there, or the run itself will refuse its values.
  }
  const double worst = sampled.ranks.max(gap);
  duration = sampled.ranks.min(duration);
  if (worst > 0.02)
    monitor.warn(
        fmt::format("`{}` changes faster than the steps sample it, so its energy is off by "
                    "about {:.0f} %. Set Time/Step to {:.2g} ps or less. A `Source` keeps "
                    "the energy of its `Time profile` at any step.",
                    signal.section, 100 * worst, duration / 50));
}

} // namespace turbid
