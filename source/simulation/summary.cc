#include "simulation/summary.h"

#include "analysis/comparison.h"
#include "base/extremes.h"
#include "base/machine.h"
#include "output/names.h"
#include "parameters/words.h"
#include "simulation/text.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

using TextRows = std::vector<std::vector<std::string>>;

std::string optical_table(const Scene &scene) {
  const Medium &medium = scene.problem.medium;
  std::vector<double> n_cells(medium.n_materials());
  for (const CellOptics &optics : scene.optics)
    optics.for_each_constituent(
        [&](double fraction, const Optics &part) { n_cells[part.region] += fraction; });
  scene.ranks.sum_each(n_cells);

  OpticsReader reader(scene);
  TextRows rows{{"region", "cells"}};
  for (std::size_t region = 0; region < n_cells.size(); ++region)
    rows.push_back({medium.name(region),
                    fmt::format("{:.{}f}", n_cells[region],
                                n_cells[region] > 0 && n_cells[region] < 10 &&
                                        std::abs(std::remainder(n_cells[region], 1)) > 1e-6
                                    ? 2
                                    : 0)});
  for (const ShownProperty &property : shown_properties) {
    std::string &title = rows[0].emplace_back(property.name);
    std::replace(title.begin(), title.end(), '_', ' ');
    std::vector<Extremes> by_region(n_cells.size());
    for (const CellOptics &optics : scene.optics)
      optics.for_each_constituent([&](double, const Optics &part) {
        by_region[part.region].include(
            property.of(optics.mixture ? reader.complete(part) : optics));
      });
    for (std::size_t region = 0; region < n_cells.size(); ++region) {
      by_region[region].join(scene.ranks);
      rows[region + 1].push_back(by_region[region].text());
    }
  }
  rows[0].emplace_back("index");
  for (std::size_t region = 0; region < n_cells.size(); ++region)
    rows[region + 1].push_back(fmt::format("{:g}", medium.material(region).refractive_index));
  return aligned_text(rows);
}

/// A long table is cut short, since the file has it all.
void print_table(Monitor &monitor, const std::string &title, TextRows rows, const char *file) {
  constexpr std::size_t most_rows = 40;
  const std::size_t n_rows = rows.size() - 1;
  if (n_rows == 0)
    return;
  rows.resize(1 + std::min(n_rows, most_rows));
  monitor.note(fmt::format("\n{}\n{}", title, aligned_text(rows)));
  if (n_rows > most_rows)
    monitor.note(fmt::format("  and {} more in {}", n_rows - most_rows, file));
}

std::string power_unit(const Problem &problem, const std::string &unit_in_3d) {
  return problem.grid.dimension() == 2 ? unit_in_3d + "/mm" : unit_in_3d;
}

std::string percent_text(std::optional<double> share, bool has_sign) {
  if (!share)
    return "-";
  return fmt::format("{}{:.3g} %", has_sign && *share > 0 ? "+" : "", 100 * *share);
}

std::string at_the_end(const Scene &scene) {
  return scene.is_transient() ? fmt::format(" at {:g} ps", scene.problem.time.end) : "";
}

void print_balance(Monitor &monitor, const Scene &scene, const Results &results) {
  const bool stores = scene.problem.regime != Regime::stationary;
  TextRows rows{{"model", "source", "injected", "absorbed", "escaped"}};
  if (stores)
    rows[0].emplace_back("stored");
  rows[0].emplace_back("relative imbalance");
  const auto text = [&](Complex value) { return fmt::format("{:.6g}", scene.amplitude(value)); };
  for (const ModelResults &model : results)
    for (std::size_t source = 0; source < model.records.size(); ++source) {
      const Balance &b = model.records[source].samples.back().balance;
      auto &row = rows.emplace_back(
          TextRows::value_type{model.name, scene.problem.sources[source].name, text(b.injected),
                               text(total_absorbed(b)), text(b.escaped)});
      if (stores)
        row.push_back(text(b.stored));
      const double missing = std::abs(b.injected - total_absorbed(b) - b.escaped - b.stored);
      row.push_back(b.injected == 0. ? "-" : fmt::format("{:.1e}", missing / std::abs(b.injected)));
    }
  const std::string title =
      fmt::format("{} balance{}, in {}", scene.is_transient() ? "Energy" : "Power",
                  at_the_end(scene), power_unit(scene.problem, scene.is_transient() ? "pJ" : "W"));
  print_table(monitor, title, rows, "balance.csv");
}

void print_detectors(Monitor &monitor, const Scene &scene, const Results &results) {
  const Problem &problem = scene.problem;
  TextRows rows{
      {"model", "source", "detector", "power", scene.is_complex() ? "phase lag" : "", "error"}};
  for (const ModelResults &model : results)
    for (std::size_t source = 0; source < model.records.size(); ++source)
      for (std::size_t detector = 0; detector < problem.detectors.size(); ++detector) {
        if (!problem.detectors[detector].reads(problem.sources[source]))
          continue;
        const Sample &sample = model.records[source].samples.back();
        const Reading &reading = sample.detectors[detector];
        rows.push_back({model.name, problem.sources[source].name, problem.detectors[detector].name,
                        fmt::format("{:.6g}", reading.value),
                        scene.is_complex() ? fmt::format("{:.3f} deg", reading.phase_lag) : "",
                        percent_text(sample.error(&ReadingErrors::detectors, detector), false)});
      }
  print_table(monitor,
              fmt::format("Detectors{}, in {}", at_the_end(scene), power_unit(problem, "W")), rows,
              "detectors.csv");
}

/// At the last snapshot.
void print_comparison(Monitor &monitor, const Scene &scene, const ModelResults &model,
                      const ModelResults &reference) {
  TextRows rows{{"source", "where", "", "difference", "point by point", "beyond the errors"}};
  double time = 0;
  for (std::size_t source = 0; source < model.records.size(); ++source) {
    const Record &record = model.records[source];
    time = record.differences.empty() ? 0 : record.differences.back().time;
    for (const Difference &row :
         all_differences(scene.problem, source, record, reference.records[source]))
      if (row.time == time && row.kind != "probe")
        rows.push_back(
            {scene.problem.sources[source].name, row.kind, row.name,
             percent_text(relative_difference(row.reading.value, row.reference.value), true),
             percent_text(row.pointwise, false), verdict_on(row)});
  }
  print_table(monitor,
              fmt::format("Comparison of {} with {}{}", model.name, reference.name,
                          scene.is_transient() ? fmt::format(" at {:g} ps", time) : ""),
              rows, "comparison.csv");
}

} // namespace

std::string problem_summary(const Scene &scene) {
  const Problem &problem = scene.problem;
  const Grid &grid = problem.grid;
  std::string size;
  std::string cells;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    size += fmt::format("{}{:g}", axis > 0 ? " x " : "", grid.size()[axis]);
    cells += fmt::format("{}{}", axis > 0 ? " x " : "", grid.cells()[axis]);
  }
  std::string span;
  if (scene.is_transient())
    span = fmt::format(" up to {:g} ps", problem.time.end);
  else if (scene.is_complex())
    span = fmt::format(" at {:g} MHz", problem.frequency_in_mhz);
  return fmt::format("\n{}D {} problem{}: {} mm{} {} cells, {}, {}, {}\n\n"
                     "Optical properties, in 1/mm and mm/ps\n{}",
                     grid.dimension(), regime_name(problem.regime), span, size,
                     problem.accuracy ? ", with fields on" : " in", cells,
                     count_text(problem.sources.size(), "source"),
                     count_text(problem.detectors.size(), "detector"),
                     count_text(problem.probes.size(), "probe"), optical_table(scene));
}

void print_results(Monitor &monitor, const Scene &scene, const Results &results) {
  print_balance(monitor, scene, results);
  print_detectors(monitor, scene, results);
  for (std::size_t model = 1; model < results.size(); ++model)
    print_comparison(monitor, scene, results[model], results.front());

  for (const std::string &warning : all_warnings(results))
    monitor.warn(warning);
}

void print_closing_summary(Monitor &monitor, const Ranks &ranks, const Results &results,
                           const Timings &timings, std::size_t n_warnings) {
  std::string times;
  for (std::size_t model = 0; model < results.size(); ++model)
    times += fmt::format("{} {}, ", results[model].name, duration_text(timings.solvers[model]));
  monitor.note(fmt::format("\nTime: {}analysis and output {}, in all {}. Peak memory: {}{}.", times,
                           duration_text(timings.output), duration_text(timings.total.seconds()),
                           size_text(ranks.max(peak_memory())),
                           ranks.size() > 1 ? " on the largest rank" : ""));
  if (n_warnings > 0)
    monitor.note(
        fmt::format("{} above may affect the results.", count_text(n_warnings, "warning")));
}

} // namespace turbid
