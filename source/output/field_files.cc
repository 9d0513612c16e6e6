#include "output/field_files.h"

#include "analysis/phase_lag.h"
#include "analysis/sample.h"
#include "output/names.h"
#include "output/vtu.h"
#include "volumes/nifti_writer.h"

#include <fmt/core.h>

namespace turbid {
namespace {

Field current_part(const char *name, const Snapshot &snapshot, bool is_imaginary) {
  return {name, 3, [&snapshot, is_imaginary](std::size_t i, double *numbers) {
            for (const Complex component : snapshot.cells.value_of(i, snapshot.current))
              *numbers++ = is_imaginary ? component.imag() : component.real();
          }};
}

std::string stem_of(const StudyResults &all, std::size_t problem, SolveId id, std::size_t number) {
  const Study &study = all.study;
  return fmt::format(
      "solution/{}{}.{}{}", all.prefix(problem), label(study.models[id.model].name, id.model),
      label(study.problem.sources[id.source].name, id.source),
      study.problem.regime == Regime::transient ? fmt::format(".{:04}", number) : "");
}

} // namespace

void FieldFiles::write_nifti(const std::string &stem, const Field &field,
                             const std::string &meaning) const {
  if (!all_.study.output.write_nifti)
    return;
  directory_.write(stem + '.' + field.name + ".nii.gz", [&](const std::filesystem::path &path) {
    std::optional<NiftiWriter> writer;
    on_first_rank(scene_.ranks, [&] {
      writer.emplace(path, scene_.problem.grid, all_.study.orientation, meaning);
    });
    gather(scene_, field, [&](int, const std::vector<double> &values) { writer->append(values); });
    on_first_rank(scene_.ranks, [&] { writer->close(); });
  });
}

void FieldFiles::write_snapshot(SolveId id, std::size_t number, const Snapshot &snapshot,
                                const std::vector<double> &difference) const {
  const std::string name = stem_of(all_, problem_, id, number);
  std::vector<Field> fields;
  const auto add_scalar = [&](const Field &field, const char *meaning) {
    fields.push_back(field);
    write_nifti(name, field, meaning);
  };
  add_scalar(computed_field("fluence",
                            [&](std::size_t i) {
                              return scene_.amplitude(snapshot.cells.value_of(i, snapshot.fluence));
                            }),
             "fluence in W/mm^2");
  if (scene_.is_complex())
    add_scalar(scalar_field("phase_lag", snapshot.cells, snapshot.phase_lag),
               "phase lag in degrees");
  if (id.model > 0)
    add_scalar(scalar_field("relative_difference", snapshot.cells, difference),
               "fluence / first model's - 1");
  if (!all_.study.output.write_vtu)
    return;

  fields.push_back(current_part("current", snapshot, false));
  if (scene_.is_complex())
    fields.push_back(current_part("current_imaginary", snapshot, true));
  for (const auto &[field, units] : coefficient_fields(scene_))
    fields.push_back(field);
  directory_.write(name + ".vtu", [&](const std::filesystem::path &path) {
    write_vtu(path, scene_, snapshot.cells, fields);
  });
}

void FieldFiles::write_sensitivity(SolveId id, std::size_t detector,
                                   const SensitivityMap &sensitivity, Complex reading) const {
  const std::string name = stem_of(all_, problem_, id, 0) + '.' +
                           label(scene_.problem.detectors[detector].name, detector);
  const auto write = [&](const std::string &coefficient, const std::vector<Complex> &map) {
    // A change d of the reading P moves its amplitude by |P| Re(d/P) and its lag by -Im(d/P).
    const auto at = [&](std::size_t i) { return sensitivity.cells.value_of(i, map); };
    const auto relative = [&](std::size_t i) { return reading == 0. ? 0. : at(i) / reading; };
    const auto amplitude = [&](std::size_t i) {
      return scene_.is_complex() ? std::abs(reading) * relative(i).real() : at(i).real();
    };
    const auto lag = [&](std::size_t i) { return -degrees_per_radian * relative(i).imag(); };
    write_nifti(name, computed_field(coefficient, amplitude), "d power / d " + coefficient);
    if (scene_.is_complex())
      write_nifti(name, computed_field(coefficient + "_phase_lag", lag),
                  "d phase lag in degrees / d " + coefficient);
  };
  write("absorption", sensitivity.absorption);
  write("scattering", sensitivity.scattering);
  if (scene_.problem.exciting)
    write("yield", sensitivity.yield);
}

void write_field_index(OutputDirectory &directory, const StudyResults &all) {
  const Study &study = all.study;
  if (!study.output.write_vtu)
    return;
  directory.write_text("solution.pvd", [&] {
    const std::vector<Source> &sources = study.problem.sources;
    const std::vector<double> times = snapshot_times(study.problem);
    std::string xml = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n"
                      "<Collection>\n";
    for (std::size_t number = 0; number < times.size(); ++number) {
      std::size_t part = 0;
      for (const Band &band : study.bands) {
        const Results &results = all.of(band);
        const std::string title = study.bands.size() > 1 ? band.title() + ", " : "";
        for (std::size_t model = 0; model < results.size(); ++model)
          for (std::size_t source = 0; source < sources.size(); ++source, ++part)
            if (number < results[model].records[source].n_snapshots)
              xml += fmt::format(
                  "<DataSet timestep=\"{}\" part=\"{}\" name=\"{}\" file=\"{}.vtu\"/>\n",
                  times[number], part,
                  xml_text(title + results[model].name + ", " + sources[source].name),
                  stem_of(all, band.problem, {model, source}, number));
      }
    }
    return xml + "</Collection>\n</VTKFile>\n";
  });
}

} // namespace turbid
