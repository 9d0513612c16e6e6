#include "sampling/source_fields.h"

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

/// About 2,000 positions in the tissue or on its surface, each with a direction that leads inwards.
/// They are scattered, and do not depend on the ranks.
std::vector<Ray> sampling_sites(const SampledProblem &sampled, bool on_surface) {
  const RectilinearGrid &grid = sampled.grid;
  const std::size_t n = on_surface ? sampled.faces.size() : sampled.cells.size();
  const auto stride = std::size_t(sampled.ranks.sum(double(n)) / 2000) + 1;
  std::vector<Ray> sites;
  for (std::size_t i = 0; i < n; ++i) {
    const Cell &cell = on_surface ? sampled.faces[i].cell : sampled.cells[i].indices;
    const std::size_t scrambled = (grid.index(cell) + 1) * 0x9E3779B97F4A7C15U >> 32;
    if (scrambled % stride != 0)
      continue;
    const double turn = 2 * pi * double(scrambled >> 24) / 256;
    const double z = grid.dimension() == 3 ? (double(scrambled >> 16 & 255) + 0.5) / 128 - 1 : 0;
    const double across = std::sqrt(1 - z * z);
    Ray &site = sites.emplace_back(
        Ray{grid.center(cell), {across * std::cos(turn), across * std::sin(turn), z}});
    if (on_surface) {
      const Side side = sampled.faces[i].side;
      site.origin[side.axis] = face_coordinate(grid, cell, side);
      site.direction[side.axis] = -side.sign() * std::abs(site.direction[side.axis]);
    }
  }
  return sites;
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

std::vector<std::vector<double>> field_signals(const SampledProblem &sampled,
                                               const Source &source) {
  constexpr int n_intervals = 1024;
  const SourceFields fields(sampled.problem, source);
  std::vector<std::vector<double>> signals;
  for (const RadianceFunction *function : {&fields.inflow, &fields.volume}) {
    if (!*function || !function->depends_on_time)
      continue;
    std::vector<double> &signal = signals.emplace_back(n_intervals + 1);
    const std::vector<Ray> sites = sampling_sites(sampled, function == &fields.inflow);
    sampled.ranks.agree_on_errors([&] {
      for (const Ray &site : sites)
        for (int k = 0; k <= n_intervals; ++k)
          signal[k] += std::abs(function->value(site.origin, site.direction,
                                                sampled.problem.time.end * k / n_intervals));
    });
    sampled.ranks.sum_each(signal);
  }
  return signals;
}

} // namespace turbid
