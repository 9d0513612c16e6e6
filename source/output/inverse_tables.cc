#include "output/inverse_files.h"

#include "analysis/phase_lag.h"
#include "analysis/source_site.h"
#include "output/csv.h"
#include "problem/position.h"

namespace turbid {
namespace {

using Labels = std::vector<InverseRequest::Label>;

/// One model's rows.
struct InverseRows {
  CsvTable &start() const { return table.start_row("model", result.model); }

  CsvTable &start(const char *stage, const Channel &channel) const {
    table.choose(study.bands[channel.band]);
    return start()
        .text("stage", stage)
        .text("source", study.problem.sources[channel.source].name)
        .text("detector", study.problem.detectors[channel.detector].name)
        .band();
  }

  void add_wavelength(const Labels &labels, std::size_t i) const {
    if (std::any_of(labels.begin(), labels.end(),
                    [](const auto &label) { return label.wavelength.has_value(); }))
      table.number("wavelength", labels[i].wavelength);
  }

  void for_each_stage(const std::function<void(const char *, const Agreement &)> &visit) const {
    if (result.fit)
      visit("fit", result.fit->agreement);
    if (result.images)
      visit("image", result.images->agreement);
  }

  CsvTable &table;
  const Study &study;
  const InverseResult &result;
};

void fit_rows(const InverseRows &rows) {
  const Labels &labels = rows.study.inverse->unknown_labels;
  for (std::size_t i = 0; i < labels.size() && rows.result.fit; ++i) {
    rows.start()
        .text("region", labels[i].region)
        .text("quantity", labels[i].quantity)
        .number("value", rows.result.fit->values[i])
        .number("standard_error", rows.result.fit->standard_errors[i]);
    rows.add_wavelength(labels, i);
  }
}

void correlation_rows(const InverseRows &rows) {
  const std::vector<Unknown> &unknowns = rows.study.inverse->unknowns;
  for (std::size_t i = 0; i < unknowns.size() && rows.result.fit; ++i)
    for (std::size_t j = i + 1; j < unknowns.size(); ++j)
      rows.start()
          .text("first", unknowns[i].name)
          .text("second", unknowns[j].name)
          .number("correlation", rows.result.fit->correlations[i][j]);
}

void quality_rows(const InverseRows &rows) {
  rows.for_each_stage([&](const std::string &stage, const Agreement &agreement) {
    rows.start()
        .text("stage", stage)
        .number("left_out", double(agreement.left_out.size()))
        .number("degrees_of_freedom", agreement.degrees_of_freedom)
        .number("reduced_chi_square", agreement.reduced_chi_square)
        .number("relative_misfit", agreement.relative_misfit)
        .number("regularization", stage == "image" ? rows.result.images->regularization : NAN);
  });
}

void residual_rows(const InverseRows &rows) {
  const Problem &problem = rows.study.problem;
  std::vector<std::optional<SourceSite>> sites;
  sites.reserve(problem.sources.size());
  for (const Source &source : problem.sources)
    sites.push_back(source_site(problem, source));
  rows.for_each_stage([&](const char *stage, const Agreement &agreement) {
    for (const Residual &residual : agreement.residuals) {
      const std::optional<SourceSite> &site = sites[residual.channel.source];
      const Patch &patch = problem.detectors[residual.channel.detector].patch;
      CsvTable &row =
          rows.start(stage, residual.channel)
              .number("separation", site && !patch.side ? site->distance_to(patch.position) : NAN)
              .number("measured", std::abs(residual.measured))
              .number("modelled", std::abs(residual.modelled))
              .number("factor", std::abs(residual.factor))
              .number("deviation", residual.deviations.real());
      if (problem.regime == Regime::stationary)
        continue;
      const double lag = phase_lag(residual.measured);
      row.number("frequency_in_mhz", residual.frequency_in_mhz)
          .number("measured_lag", lag)
          .number("modelled_lag",
                  lag + degrees_per_radian * std::arg(residual.measured / residual.modelled))
          .number("lag_deviation", residual.deviations.imag());
    }
  });
}

void left_out_rows(const InverseRows &rows) {
  rows.for_each_stage([&](const char *stage, const Agreement &agreement) {
    for (const LeftOut &one : agreement.left_out)
      rows.start(stage, one.channel).text("reason", one.reason);
  });
}

void image_rows(const InverseRows &rows) {
  const InverseRequest &request = *rows.study.inverse;
  const Problem &problem = rows.study.problem;
  for (std::size_t frame = 0; frame < request.frames.size() && rows.result.images; ++frame)
    for (std::size_t i = 0; i < request.quantity_labels.size(); ++i) {
      const Spot spot = rows.result.images->spot(frame, i);
      const Point centroid = as_given(problem, spot.centroid);
      CsvTable &row = rows.start().text("quantity", request.quantity_labels[i].quantity);
      for (int axis = 0; axis < problem.grid.dimension(); ++axis)
        row.number({"xyz"[axis]}, spot.peak == 0 ? NAN : centroid[axis]);
      row.number("peak", spot.peak).number("integral", spot.integral).number("width", spot.width);
      rows.add_wavelength(request.quantity_labels, i);
      const auto &[stimulus, time] = request.frame_names[frame];
      if (std::any_of(request.frame_names.begin(), request.frame_names.end(),
                      [](const FrameName &name) { return !name.stimulus.empty(); }))
        row.text("stimulus", stimulus);
      if (time)
        row.number("time_in_s", time);
    }
}

} // namespace

void write_inverse_tables(OutputDirectory &directory, const Study &study,
                          const std::vector<InverseResult> &results) {
  const auto write = [&](const char *name, void (*add_rows)(const InverseRows &)) {
    directory.write_text(name, [&] {
      CsvTable table(study.problem, study.bands);
      for (const InverseResult &result : results)
        add_rows({table, study, result});
      return table.str();
    });
  };
  write("fit.csv", fit_rows);
  write("correlations.csv", correlation_rows);
  write("agreement.csv", quality_rows);
  write("residuals.csv", residual_rows);
  write("left_out.csv", left_out_rows);
  write("image.csv", image_rows);
}

} // namespace turbid
