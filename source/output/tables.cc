#include "output/tables.h"

#include "analysis/comparison.h"
#include "analysis/phase_lag.h"
#include "output/csv.h"
#include "problem/position.h"

namespace turbid {
namespace {

/// One model's rows for one source.
struct Rows {
  CsvTable &start(double time) const {
    return table.start_row(model.name, problem.sources[source].name, time);
  }

  CsvTable &table;
  const Problem &problem;
  const Results &results;
  const ModelResults &model;
  std::size_t source;
  const Record &record;
};

void probe_rows(const Rows &rows) {
  for (const Sample &sample : rows.record.samples)
    for (std::size_t i = 0; i < sample.probes.size(); ++i) {
      CsvTable &row = rows.start(sample.time);
      const Point position = as_given(rows.problem, rows.problem.probes[i]);
      for (int axis = 0; axis < rows.problem.grid.dimension(); ++axis)
        row.number({"xyz"[axis]}, position[axis]);
      row.reading("fluence", sample.probes[i])
          .error("error", sample.error(&ReadingErrors::probes, i))
          .below(sample.floor(&Floors::probes, i));
    }
}

void detector_rows(const Rows &rows) {
  for (const Sample &sample : rows.record.samples)
    for (std::size_t i = 0; i < sample.detectors.size(); ++i)
      rows.start(sample.time)
          .text("detector", rows.problem.detectors[i].name)
          .reading("power", sample.detectors[i])
          .error("error", sample.error(&ReadingErrors::detectors, i))
          .below(sample.floor(&Floors::detectors, i));
}

void source_detector_rows(const Rows &rows) {
  const std::vector<Detector> &detectors = rows.problem.detectors;
  if (detectors.empty())
    return;
  for (const Sample &sample : rows.record.samples) {
    CsvTable &row = rows.start(sample.time);
    for (std::size_t i = 0; i < detectors.size(); ++i)
      row.number("power:" + detectors[i].name, sample.detectors[i].value);
    for (std::size_t i = 0; i < detectors.size(); ++i)
      row.lag("phase_lag:" + detectors[i].name, sample.detectors[i].phase_lag);
  }
}

void balance_rows(const Rows &rows) {
  const Regime regime = rows.problem.regime;
  const auto size = [&](Complex z) { return regime == Regime::frequency ? std::abs(z) : z.real(); };
  for (const Sample &sample : rows.record.samples) {
    const Balance &balance = sample.balance;
    CsvTable &row = rows.start(sample.time)
                        .number("injected", size(balance.injected))
                        .number("absorbed", size(total_absorbed(balance)))
                        .number("escaped", size(balance.escaped))
                        .lag("phase_lag", phase_lag(total_absorbed(balance)))
                        .lag("escaped_phase_lag", phase_lag(balance.escaped));
    if (regime == Regime::transient)
      row.number("stored", balance.stored.real());
  }
}

void absorption_rows(const Rows &rows) {
  for (const Sample &sample : rows.record.samples)
    for (std::size_t region = 0; region < sample.balance.absorbed.size(); ++region)
      rows.start(sample.time)
          .text("region", rows.problem.medium.name(region))
          .result("absorbed", sample.balance.absorbed[region])
          .error("error", sample.error(&ReadingErrors::absorbed, region));
}

void convergence_rows(const Rows &rows) {
  for (const HistoryPoint &point : rows.record.history)
    rows.start(point.time)
        .text("detector", point.detector)
        .text("quantity", point.quantity)
        .number("iteration", point.iteration)
        .number("value", point.value);
}

void comparison_rows(const Rows &rows) {
  const ModelResults &reference = rows.results.front();
  if (&rows.model == &reference)
    return;
  const auto add = [&](const Difference &row) {
    rows.start(row.time)
        .text("reference", reference.name)
        .text("kind", row.kind)
        .text("name", row.name)
        .number("distance_from", row.distance_from)
        .number("distance_to", row.distance_to)
        .number("value", row.reading.value)
        .number("reference_value", row.reference.value)
        .number("relative_difference", relative_difference(row.reading.value, row.reference.value))
        .number("pointwise_difference", row.pointwise)
        .lag("phase_lag", row.reading.phase_lag)
        .lag("reference_phase_lag", row.reference.phase_lag)
        .text("remark", comparison_remark(row, rows.model, reference, rows.source))
        .error("error", row.error)
        .error("reference_error", row.reference_error);
    if (rows.table.has_errors())
      rows.table.text("beyond_errors", verdict_on(row));
  };
  for (const Difference &row : rows.record.differences)
    add(row);
  const std::vector<Sample> &others = reference.records[rows.source].samples;
  for (std::size_t i = 0; i < std::min(rows.record.samples.size(), others.size()); ++i)
    for (const Difference &row : compare_samples(rows.problem, rows.record.samples[i], others[i]))
      add(row);
}

void path_length_rows(const Rows &rows) {
  for (std::size_t detector = 0; detector < rows.record.path_lengths.size(); ++detector) {
    const PathLengths &lengths = rows.record.path_lengths[detector];
    for (std::size_t region = 0; region < rows.problem.medium.n_materials(); ++region)
      rows.start(0)
          .text("detector", rows.problem.detectors[detector].name)
          .text("region", rows.problem.medium.name(region))
          .number("path_length", lengths.empty() ? std::nullopt : std::optional(lengths[region]));
  }
}

void postprocessor_rows(const Rows &rows) {
  for (const PostprocessorValue &value : rows.record.postprocessed)
    rows.start(value.time)
        .text("postprocessor", value.postprocessor)
        .text("quantity", value.quantity)
        .result("value", value.value);
}

} // namespace

void write_tables(OutputDirectory &directory, const Problem &problem, const Results &results) {
  const auto write = [&](const char *name, void (*add_rows)(const Rows &)) {
    directory.write_text(name, [&] {
      CsvTable table(problem, has_floors(results));
      for (const ModelResults &model : results)
        for (std::size_t source = 0; source < model.records.size(); ++source)
          add_rows({table, problem, results, model, source, model.records[source]});
      return table.str();
    });
  };
  write("probes.csv", probe_rows);
  write("detectors.csv", detector_rows);
  write("source_detector.csv", source_detector_rows);
  write("balance.csv", balance_rows);
  write("absorption.csv", absorption_rows);
  write("convergence.csv", convergence_rows);
  write("comparison.csv", comparison_rows);
  write("path_lengths.csv", path_length_rows);
  write("postprocessors.csv", postprocessor_rows);

  std::string fixed;
  for (const ModelResults &model : results)
    fixed += model.fixed_parameters;
  if (!fixed.empty())
    directory.write_text("resolution.prm", [&] {
      return "# The resolution that this run chose. A file that includes this one repeats it.\n" +
             fixed;
    });
}

} // namespace turbid
