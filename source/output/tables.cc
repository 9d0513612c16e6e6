#include "output/tables.h"

#include "analysis/comparison.h"
#include "analysis/phase_lag.h"
#include "output/csv.h"
#include "problem/position.h"

#include <numeric>

namespace turbid {
namespace {

/// One model's rows for one source.
struct Rows {
  CsvTable &start(double time) const {
    return table.start_row(model.name, problem.sources[source].name, time);
  }

  bool reads(std::size_t detector) const {
    return problem.detectors[detector].reads(problem.sources[source]);
  }

  /// Between optodes of the montage.
  std::optional<double> separation(std::size_t detector) const {
    const auto find = [&](const std::string &name, bool is_source) {
      return std::find_if(montage.begin(), montage.end(), [&](const PlacedOptode &optode) {
        return optode.is_source == is_source && optode.name == name;
      });
    };
    const auto from = find(problem.sources[source].name, true);
    const auto to = find(problem.detectors[detector].name, false);
    if (from == montage.end() || to == montage.end())
      return {};
    return distance(from->position, to->position);
  }

  CsvTable &table;
  const std::vector<PlacedOptode> &montage;
  bool has_times_of_flight;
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
    for (std::size_t i = 0; i < sample.detectors.size(); ++i) {
      if (!rows.reads(i))
        continue;
      rows.start(sample.time)
          .text("detector", rows.problem.detectors[i].name)
          .reading("power", sample.detectors[i])
          .error("error", sample.error(&ReadingErrors::detectors, i))
          .below(sample.floor(&Floors::detectors, i));
      if (!rows.montage.empty())
        rows.table.number("separation", rows.separation(i));
      if (rows.has_times_of_flight) {
        const TimesOfFlight &times = sample.times_of_flight;
        const TimeOfFlight unknown{NAN, NAN};
        const auto [mean, variance] = times.empty() ? unknown : times[i].value_or(unknown);
        rows.table.number("mean_time", mean)
            .number("time_variance", variance)
            .error("mean_time_error", sample.error(&ReadingErrors::mean_times, i))
            .error("time_variance_error", sample.error(&ReadingErrors::time_variances, i));
      }
    }
}

void source_detector_rows(const Rows &rows) {
  const std::vector<Detector> &detectors = rows.problem.detectors;
  if (detectors.empty())
    return;
  for (const Sample &sample : rows.record.samples) {
    CsvTable &row = rows.start(sample.time);
    const auto known = [&](std::size_t i, double value) { return rows.reads(i) ? value : NAN; };
    for (std::size_t i = 0; i < detectors.size(); ++i)
      row.number("power:" + detectors[i].name, known(i, sample.detectors[i].value));
    for (std::size_t i = 0; i < detectors.size(); ++i)
      row.lag("phase_lag:" + detectors[i].name, known(i, sample.detectors[i].phase_lag));
    for (std::size_t i = 0; i < detectors.size(); ++i)
      row.error("error:" + detectors[i].name,
                known(i, sample.error(&ReadingErrors::detectors, i).value_or(NAN)));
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
  for (const Difference &row :
       all_differences(rows.problem, rows.source, rows.record, reference.records[rows.source])) {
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
        .error("reference_error", row.reference_error)
        .text("beyond_errors", verdict_on(row));
  }
}

void path_length_rows(const Rows &rows) {
  for (std::size_t detector = 0; detector < rows.record.path_lengths.size(); ++detector) {
    const PathLengths &lengths = rows.record.path_lengths[detector];
    const double whole = std::accumulate(lengths.begin(), lengths.end(), 0.);
    for (std::size_t region = 0; region < rows.problem.medium.n_materials() && rows.reads(detector);
         ++region) {
      rows.start(0)
          .text("detector", rows.problem.detectors[detector].name)
          .text("region", rows.problem.medium.name(region))
          .number("path_length", lengths.empty() ? std::nullopt : std::optional(lengths[region]));
      if (!rows.montage.empty())
        rows.table.number("share", lengths.empty() ? NAN : lengths[region] / whole);
      const std::vector<PathLengths> &errors = rows.record.path_errors;
      rows.table.error("error", errors.empty() || lengths.empty() ? NAN : errors[detector][region]);
    }
  }
}

void postprocessor_rows(const Rows &rows) {
  for (const PostprocessorValue &value : rows.record.postprocessed)
    rows.start(value.time)
        .text("postprocessor", value.postprocessor)
        .text("quantity", value.quantity)
        .result("value", value.value);
}

std::string optode_table(const Study &study) {
  const Problem &problem = study.problem;
  CsvTable table(problem, study.bands);
  for (const PlacedOptode &optode : study.montage) {
    table.start_row("name", optode.name).text("type", optode.is_source ? "source" : "detector");
    const Point position = as_given(problem, optode.position);
    const Point inward = problem.frame.direction_in_world(optode.inward);
    for (int axis = 0; axis < problem.grid.dimension(); ++axis)
      table.number({"xyz"[axis]}, position[axis]);
    for (int axis = 0; axis < problem.grid.dimension(); ++axis)
      table.number(std::string("direction_") + "xyz"[axis], inward[axis]);
    table.number("moved", optode.moved);
  }
  return table.str();
}

} // namespace

void write_tables(OutputDirectory &directory, const StudyResults &all) {
  const Study &study = all.study;
  const auto write = [&](const char *name, void (*add_rows)(const Rows &)) {
    directory.write_text(name, [&] {
      CsvTable table(study.problem, study.bands, all.has_floors());
      for (const Band &band : study.bands) {
        table.choose(band);
        for (const ModelResults &model : all.of(band))
          for (std::size_t source = 0; source < model.records.size(); ++source)
            add_rows({table, study.montage, study.output.write_times_of_flight, all.problem(band),
                      all.of(band), model, source, model.records[source]});
      }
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
  if (!study.montage.empty())
    directory.write_text("optodes.csv", [&] { return optode_table(study); });

  for (std::size_t problem = 0; problem < study.n_problems(); ++problem) {
    std::string fixed;
    for (const ModelResults &model : all.by_problem[problem])
      fixed += model.fixed_parameters;
    if (!fixed.empty())
      directory.write_text("resolution." + (problem > 0 ? all.prefix(problem) : "") + "prm", [&] {
        return "# The resolution that this run chose. A file that includes this one repeats it.\n" +
               fixed;
      });
  }
}

} // namespace turbid
