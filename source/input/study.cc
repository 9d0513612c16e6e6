#include "input/study.h"

#include "input/domain.h"
#include "input/fingerprint.h"
#include "input/lights.h"
#include "input/measured/inverse_request.h"
#include "input/placement.h"
#include "input/template.h"
#include "input/tissue.h"
#include "parameters/words.h"
#include "planner/flat_faces.h"
#include "plugins/registered.h"
#include "sampling/optode_review.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace turbid {
namespace {

/// What a montage or the data say, for keys that are unset.
struct FromFiles {
  FromFiles(const OptodeLayout *montage, const InverseRequest *inverse) {
    if (inverse != nullptr) {
      colours = inverse->colours();
      frequency = inverse->frequency();
      end = inverse->last_time();
    }
    if (montage != nullptr && !frequency && montage->frequencies.size() == 1)
      frequency = montage->frequencies.front();
    if (montage == nullptr || !colours.empty())
      return;
    for (const double wavelength : montage->wavelengths)
      colours.push_back(
          {wavelength, montage->emission_wavelengths.empty()
                           ? std::nullopt
                           : std::optional(montage->emission_wavelengths[colours.size()])});
  }

  std::vector<Colour> colours;
  std::optional<double> frequency;
  std::optional<double> end;
};

Schedule read_schedule(const Parameters &time, const Parameters &output, const FromFiles &files) {
  Schedule schedule;
  schedule.end = files.end && !time.has("End") ? *files.end : time.number("End");
  if (time.has("Step"))
    schedule.step = time.number("Step");
  if (output.has("Sampling interval"))
    schedule.sampling_interval = output.number("Sampling interval");
  std::vector<double> &times = schedule.snapshot_times = output.numbers("Times");
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return schedule;
}

Boundary read_boundary(const Parameters &parameters, const Problem &problem) {
  Boundary boundary;
  if (parameters.has("Outside refractive index"))
    boundary.outside_refractive_index = parameters.number("Outside refractive index");
  const std::string place = parameters.place("Mirror faces");
  for (const std::string &face : parameters.texts("Mirror faces"))
    boundary.mirror[side_on_grid(problem, face, place).index()] = true;
  return boundary;
}

/// All but the sources, detectors and probes.
Problem read_problem(const Settings &settings, Domain &domain, const FromFiles &files,
                     Medium medium) {
  const Parameters top(settings.the(""));
  const Parameters output(settings.the("Output"));
  Problem problem;
  if (top.text("Problem") == "transient") {
    problem.regime = Regime::transient;
    problem.time = read_schedule(Parameters(settings.the("Time")), output, files);
  } else if (top.text("Problem") == "frequency") {
    problem.regime = Regime::frequency;
    problem.frequency_in_mhz = files.frequency && !top.has("Frequency in MHz")
                                   ? *files.frequency
                                   : top.number("Frequency in MHz");
  } else if (const Parameters time(settings.the("Time")); time.has("Step")) {
    problem.time.step = time.number("Step"); // for time marching
  }
  problem.grid = domain.grid();
  problem.frame = domain.frame();
  problem.medium = std::move(medium);
  problem.boundary = read_boundary(Parameters(settings.the("Boundary")), problem);
  problem.accuracy = top.has("Accuracy") ? top.number("Accuracy") : domain.usual_accuracy();
  if (output.has("Floor"))
    problem.floor = output.number("Floor");
  if (problem.accuracy && !domain.is_smooth() && !domain.has_voxels())
    throw InputError(settings.the("Domain")->place("Surface"),
                     "A staircase needs the voxels of a scan, or given Cells and no Accuracy. "
                     "Remove this key to follow the shapes.");
  if (!domain.has_cells())
    domain.set_grid(problem.grid = planner::grid_for_fields(problem));
  return problem;
}

void drop_repeats(std::vector<std::string> &notes) {
  std::set<std::string> seen;
  const auto is_repeat = [&](const std::string &note) { return !seen.insert(note).second; };
  notes.erase(std::remove_if(notes.begin(), notes.end(), is_repeat), notes.end());
}

OutputSettings read_output(const Parameters &top, const Parameters &output) {
  OutputSettings settings;
  settings.directory = top.text("Output directory");
  settings.write_vtu = output.flag("Write VTU");
  settings.write_nifti = output.flag("Write NIfTI");
  settings.write_snirf = output.flag("Write SNIRF");
  settings.write_sensitivities = output.flag("Sensitivities");
  settings.write_times_of_flight = output.flag("Time of flight");
  settings.check_resolution = output.flag("Check resolution");
  settings.checkpoint_interval = output.number("Checkpoint interval");
  return settings;
}

template <typename PluginType, typename Named>
void create_all(const Settings &settings, const std::vector<std::string> &names,
                std::vector<Named> &products) {
  for (const std::string &name : names)
    products.push_back(
        {name, create<PluginType>(name, Parameters(settings.the(plugin_section(name))))});
}

/// One file may serve several kinds of run, so keys that this run does not use are no error.
void note_unused_keys(const Settings &settings, std::vector<std::string> &notes) {
  constexpr std::size_t max_listed = 10;
  std::vector<std::string> unused;
  for (const Section &section : settings.sections())
    for (const Setting &setting : section->settings)
      if (!setting.was_read && !setting.is_default() && setting.key.name != libraries_key)
        unused.push_back(section->path(setting.key.name));
  if (unused.size() > max_listed) {
    const std::string rest = fmt::format("and {} more", unused.size() - max_listed);
    unused.resize(max_listed);
    unused.push_back(rest);
  }
  if (!unused.empty())
    notes.push_back(fmt::format(
        "These keys do not apply to this run, which is {}: {}.",
        replaced(settings.the("")->value("Problem"), "frequency", "in the frequency domain"),
        joined(unused)));
}

Study build_study(const std::shared_ptr<const Settings> &shared) {
  const Settings &settings = *shared;
  const Parameters top(settings.the(""));
  const Parameters output(settings.the("Output"));
  Study study;
  Domain domain(settings, study.notes);
  const std::shared_ptr<const Montage> montage =
      Parameters(settings.the("Montage")).has("File")
          ? std::make_shared<const Montage>(settings, study.notes)
          : nullptr;
  study.tissue = std::make_shared<const Tissue>(shared, domain, study.notes);
  const Tissue &tissue = *study.tissue;
  const std::shared_ptr<InverseRequest> inverse = InverseRequest::open(settings, study.notes);
  const FromFiles files(montage ? &montage->layout() : nullptr, inverse.get());
  const std::vector<Colour> colours =
      read_colours(settings, files.colours, tissue.has_dye(), study.notes);
  study.problem = read_problem(settings, domain, files, tissue.medium(colours.front()));
  read_lights(domain, montage.get(), colours, study);
  if ((study.inverse = inverse))
    inverse->match(settings, study);
  tissue.palette.choose({});
  study.orientation = domain.orientation();
  study.output = read_output(top, output);
  create_all<ModelPlugin>(settings, top.texts("Models"), study.models);
  create_all<PostprocessorPlugin>(settings, output.texts("Postprocessors"), study.postprocessors);
  for (const Section &section : settings.sections())
    study.notes.insert(study.notes.end(), section->notes.begin(), section->notes.end());
  note_unused_keys(settings, study.notes);
  drop_repeats(study.notes);
  study.parameters = saved_parameters(settings.sections());
  for (const Section &section : settings.sections())
    for (const Setting &setting : section->settings)
      if (setting.contents)
        study.inputs[setting.value] = setting.contents;
  study.fingerprint = fingerprint_of(
      settings, domain.checksums() + (montage ? montage->checksum : "") +
                    tissue.palette.checksums() + (inverse ? inverse->checksum() : ""));
  if (study.problem.accuracy && study.problem.medium.has_voxels && !top.has("Accuracy"))
    study.fingerprint.insert(0, with_chosen_cells);
  return study;
}

} // namespace

Study read_study(const Document &document) {
  const auto settings = std::make_shared<const Settings>(document);
  try {
    Study study = build_study(settings);
    study.file = document.name;
    study.notes.insert(study.notes.begin(), document.notes.begin(), document.notes.end());
    study.locate = [settings](const std::string &place) { return settings->locate(place); };
    study.as_read = std::make_shared<const Study>(study);
    return study;
  } catch (const InputError &error) {
    throw InputError(settings->locate(error.place()), error.what());
  }
}

void check_problem(const Study &study) {
  try {
    study.problem.check();
  } catch (const InputError &error) {
    if (study.hint_on_positions.empty() || error.place().rfind("Time", 0) == 0)
      throw;
    throw InputError(error.place(), error.what() + (" " + study.hint_on_positions));
  }
}

Setup checked_setup(Study study) {
  try {
    const Band &first = study.bands.front();
    if (std::any_of(study.bands.begin(), study.bands.end(),
                    [&](const Band &band) { return band.wavelength != first.wavelength; }))
      throw InputError("Wavelengths", "A Setup holds one problem. Give one wavelength, as with the "
                                      "override `Wavelengths=800`.");
    check_problem(study);
    const OptodeReview review(study.problem);
    for (const std::vector<std::string> &remarks : {study.warnings, review.notes, review.warnings})
      study.notes.insert(study.notes.end(), remarks.begin(), remarks.end());
  } catch (const InputError &error) {
    throw InputError(study.locate(error.place()), error.what());
  }
  return {std::move(study.problem), std::move(study.models), std::move(study.notes)};
}

Setup read_setup(const std::filesystem::path &file, const std::vector<std::string> &overrides) {
  return checked_setup(read_study(file, overrides));
}

} // namespace turbid
