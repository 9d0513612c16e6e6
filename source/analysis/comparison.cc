#include "analysis/comparison.h"

#include "analysis/phase_lag.h"
#include "analysis/sample.h"
#include "analysis/source_site.h"
#include "problem/position.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace turbid {
namespace {

/// Empty if the cell's fluence is below the snapshot's floor.
std::optional<std::size_t> place_if_known(const Snapshot &snapshot, std::size_t cell) {
  const std::optional<std::size_t> place = snapshot.cells.place_of(cell);
  return place && std::abs(snapshot.fluence[*place]) >= snapshot.floor.value_or(0) ? place
                                                                                   : std::nullopt;
}

/// Sums of two fields over several sets of cells.
class CellSums {
public:
  CellSums(const Scene &scene, const Snapshot &snapshot, const Snapshot &reference,
           std::size_t n_sets, const std::function<std::size_t(std::size_t cell)> &set_of)
      : sums_(n_sets * n_terms) {
    snapshot.cells.for_each([&](std::size_t i, std::size_t own) {
      const std::optional<std::size_t> other = place_if_known(reference, i);
      if (!scene.is_tissue(i) || !other || !place_if_known(snapshot, i))
        return;
      double *const sum = &sums_[set_of(i) * n_terms];
      const double a = scene.amplitude(snapshot.fluence[own]);
      const double b = scene.amplitude(reference.fluence[*other]);
      sum[count] += 1;
      sum[value] += a;
      sum[reference_value] += b;
      sum[reference_size] += std::abs(b);
      sum[deviation] += std::abs(a - b);
      if (scene.is_complex()) {
        sum[lag] += a * snapshot.phase_lag[own];
        sum[reference_lag] += b * reference.phase_lag[*other];
      }
    });
    scene.ranks.sum_each(sums_);
  }

  /// Fills in the values and adds the row, unless the set is empty.
  void add_row(std::vector<Difference> &rows, std::size_t set, Difference row) const {
    const double *const sum = &sums_[set * n_terms];
    if (sum[count] == 0)
      return;
    const auto mean = [&](Term amplitude, Term weighted_lag) {
      return Reading{sum[amplitude] / sum[count],
                     sum[amplitude] > 0 ? sum[weighted_lag] / sum[amplitude] : 0};
    };
    row.reading = mean(value, lag);
    row.reference = mean(reference_value, reference_lag);
    if (const double ratio = sum[deviation] / sum[reference_size]; std::isfinite(ratio))
      row.pointwise = ratio;
    rows.push_back(std::move(row));
  }

private:
  enum Term { count, value, reference_value, reference_size, deviation, lag, reference_lag };
  static constexpr std::size_t n_terms = reference_lag + 1;

  std::vector<double> sums_;
};

/// Among cells that differ by rounding only, the first, whatever the number of ranks. A source
/// without a site has no window.
SourceSite brightest_cell(const Scene &scene, const Snapshot &snapshot) {
  double peak = 0;
  for (const Complex fluence : snapshot.fluence)
    peak = std::max(peak, std::abs(fluence));
  peak = scene.ranks.max(peak);
  const auto found =
      std::find_if(snapshot.fluence.begin(), snapshot.fluence.end(),
                   [&](Complex fluence) { return std::abs(fluence) >= peak * (1 - 1e-6); });
  const Grid &grid = scene.problem.grid;
  const std::size_t index = found == snapshot.fluence.end()
                                ? grid.n_cells() - 1
                                : scene.slab.first_cell + (found - snapshot.fluence.begin());
  return {grid.center(grid.cell(std::size_t(scene.ranks.min(double(index))))), {}};
}

double shell_width(const Grid &grid) {
  constexpr double most_shells_along_an_edge = 20;
  double width = 0;
  for (int axis = 0; axis < grid.dimension(); ++axis)
    width = std::max({width, grid.spacing(axis), grid.size()[axis] / most_shells_along_an_edge});
  return round_number_above(width);
}

Difference labelled(std::string kind, std::string name, double time, const Reading &reading = {},
                    const Reading &reference = {}) {
  return {std::move(kind), std::move(name), time, reading, reference, {}, {}, {}};
}

std::string numerical_error_remark(const Difference &difference, const ModelResults &model,
                                   const ModelResults &reference) {
  constexpr double large_error = 0.05;
  const ModelResults &worse =
      model.discretization_error > reference.discretization_error ? model : reference;
  const double error = worse.discretization_error;
  const std::optional<double> size =
      difference.pointwise
          ? difference.pointwise
          : relative_difference(difference.reading.value, difference.reference.value);
  if (!size || error <= std::min(large_error, std::abs(*size) / 2))
    return {};
  return fmt::format("The numerical error of {} (roughly {:.3g} %) is large enough to spoil the "
                     "comparison. Use a finer grid or a more accurate scheme.",
                     worse.name, 100 * error);
}

/// A scheme that reads data at nodes may see more or less of a narrow source than there is.
std::string injected_power_remark(const ModelResults &model, const ModelResults &reference,
                                  std::size_t source) {
  const std::vector<Sample> &samples = model.records[source].samples;
  const std::vector<Sample> &others = reference.records[source].samples;
  if (model.is_emitted || samples.empty() || samples.size() != others.size())
    return {};
  const std::optional<double> excess = relative_difference(
      std::abs(samples.back().balance.injected), std::abs(others.back().balance.injected));
  if (!excess || std::abs(*excess) <= 0.01)
    return {};
  return fmt::format("The light that enters differs by {:+.3g} % between {} and {}, which shifts "
                     "the whole comparison. Resolve the source with more cells or directions.",
                     100 * *excess, model.name, reference.name);
}

void compare_samples(const Problem &problem, std::size_t source, const Sample &sample,
                     const Sample &reference, std::vector<Difference> &rows) {
  const auto add = [&](Difference row, std::vector<double> ReadingErrors::*kind, std::size_t i) {
    row.error = sample.error(kind, i);
    row.reference_error = reference.error(kind, i);
    rows.push_back(std::move(row));
  };
  const auto are_known = [&](std::vector<double> Floors::*kind, std::size_t i) {
    return !sample.floor(kind, i) && !reference.floor(kind, i);
  };
  for (std::size_t i = 0; i < problem.detectors.size(); ++i)
    if (problem.detectors[i].reads(problem.sources[source]) && are_known(&Floors::detectors, i))
      add(labelled("detector", problem.detectors[i].name, sample.time, sample.detectors[i],
                   reference.detectors[i]),
          &ReadingErrors::detectors, i);
  for (std::size_t i = 0; i < problem.probes.size(); ++i)
    if (are_known(&Floors::probes, i))
      add(labelled("probe", describe(problem, problem.probes[i]), sample.time, sample.probes[i],
                   reference.probes[i]),
          &ReadingErrors::probes, i);

  const auto absorbed = [&](const Sample &of, std::size_t region) {
    return reading_of(of.balance.absorbed[region], problem.regime);
  };
  for (std::size_t i = 0; i < problem.medium.n_materials(); ++i)
    add(labelled("absorbed", problem.medium.name(i), sample.time, absorbed(sample, i),
                 absorbed(reference, i)),
        &ReadingErrors::absorbed, i);
}

} // namespace

std::optional<double> relative_difference(double value, double reference) {
  if (reference > 0 && std::isfinite(value / reference))
    return value / reference - 1;
  return {};
}

std::vector<double> difference_field(const Scene &scene, const Snapshot &snapshot,
                                     const Snapshot &reference) {
  std::vector<double> field(snapshot.cells.size());
  snapshot.cells.for_each([&](std::size_t i, std::size_t own) {
    const std::optional<std::size_t> other = place_if_known(reference, i);
    const std::optional<double> difference =
        other && place_if_known(snapshot, i)
            ? relative_difference(scene.amplitude(snapshot.fluence[own]),
                                  scene.amplitude(reference.fluence[*other]))
            : std::nullopt;
    if (scene.is_tissue(i))
      field[own] = difference.value_or(std::numeric_limits<double>::quiet_NaN());
  });
  return field;
}

std::vector<Difference> compare_fields(const Scene &scene, const Source &source, double time,
                                       const Snapshot &snapshot, const Snapshot &reference) {
  const Problem &problem = scene.problem;
  std::vector<Difference> rows;
  CellSums(scene, snapshot, reference, 1, [](std::size_t) {
    return 0;
  }).add_row(rows, 0, labelled("domain", "all", time));

  const CellSums regions(scene, snapshot, reference, problem.medium.n_materials(),
                         [&](std::size_t i) { return scene.region(i); });
  for (std::size_t region = 0; region < problem.medium.n_materials(); ++region)
    regions.add_row(rows, region, labelled("region", problem.medium.name(region), time));

  std::optional<SourceSite> site = source_site(problem, source);
  if (!site)
    site = brightest_cell(scene, reference);
  const double width = shell_width(problem.grid);
  const auto shell_of = [&](std::size_t i) {
    // A center that lies on a shell's rim must not change sides with rounding.
    return std::size_t(site->distance_to(problem.grid.center(scene.cell(i))) / width + 1e-9);
  };
  std::size_t nearest = std::numeric_limits<int>::max();
  std::size_t farthest = 0;
  snapshot.cells.for_each([&](std::size_t i, std::size_t) {
    nearest = std::min(nearest, shell_of(i));
    farthest = std::max(farthest, shell_of(i));
  });
  nearest = std::size_t(scene.ranks.min(double(nearest)));
  farthest = std::size_t(scene.ranks.max(double(farthest)));

  const CellSums shells(scene, snapshot, reference, farthest - nearest + 1,
                        [&](std::size_t i) { return shell_of(i) - nearest; });
  for (std::size_t shell = nearest; shell <= farthest; ++shell) {
    const double from = double(shell) * width;
    Difference row = labelled("distance", fmt::format("{:g} to {:g} mm", from, from + width), time);
    row.distance_from = from;
    row.distance_to = double(shell + 1) * width;
    shells.add_row(rows, shell - nearest, std::move(row));
  }
  return rows;
}

std::vector<Difference> all_differences(const Problem &problem, std::size_t source,
                                        const Record &record, const Record &reference) {
  std::vector<Difference> rows = record.differences;
  for (std::size_t i = 0; i < std::min(record.samples.size(), reference.samples.size()); ++i)
    compare_samples(problem, source, record.samples[i], reference.samples[i], rows);
  return rows;
}

std::string verdict_on(const Difference &difference) {
  if (!difference.error || !difference.reference_error)
    return {};
  const Complex value = complex_value(difference.reading);
  const Complex reference = complex_value(difference.reference);
  const double errors =
      *difference.error * std::abs(value) + *difference.reference_error * std::abs(reference);
  return std::abs(value - reference) > errors ? "yes" : "no";
}

std::string comparison_remark(const Difference &difference, const ModelResults &model,
                              const ModelResults &reference, std::size_t source) {
  const std::string error = numerical_error_remark(difference, model, reference);
  const std::string power = injected_power_remark(model, reference, source);
  return error + (error.empty() || power.empty() ? "" : " ") + power;
}

std::vector<std::string> all_warnings(const Results &results) {
  std::vector<std::string> warnings;
  const auto add = [&](const std::string &text) {
    if (!text.empty() && std::find(warnings.begin(), warnings.end(), text) == warnings.end())
      warnings.push_back(text);
  };
  for (const ModelResults &model : results) {
    std::for_each(model.warnings.begin(), model.warnings.end(), add);
    for (std::size_t source = 0; source < model.records.size(); ++source) {
      const Record &record = model.records[source];
      std::for_each(record.warnings.begin(), record.warnings.end(), add);
      for (const Difference &difference : record.differences)
        if (difference.kind == "domain")
          add(comparison_remark(difference, model, results.front(), source));
    }
  }
  return warnings;
}

} // namespace turbid
