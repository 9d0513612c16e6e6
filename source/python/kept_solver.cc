#include "python/kept_solver.h"

#include "analysis/sample.h"
#include "parameters/words.h"
#include "sampling/optode_review.h"
#include "simulation/resources.h"
#include "simulation/solver_monitor.h"

#include <algorithm>

namespace turbid::python {
namespace {

/// The one item that fits.
template <typename Item, typename Fits, typename Name>
const Item &choose(const std::vector<Item> &items, const std::string &place, const Fits &fits,
                   const Name &name) {
  if (std::count_if(items.begin(), items.end(), fits) == 1)
    return *std::find_if(items.begin(), items.end(), fits);
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const Item &item : items)
    names.push_back(name(item));
  throw InputError(place, names == std::vector<std::string>{""}
                              ? "The parameters have no Wavelengths and no dye. Leave these out."
                              : "Choose one of: " + joined(names, "; ") + '.');
}

Study chosen_part(const Study &study, const KeptSolver::Choice &choice) {
  if (study.inverse)
    throw InputError("Inverse", "A Solver makes no fits or images. Use turbid.run.");
  const Band &band = choose(
      study.bands, "wavelength and light",
      [&](const Band &one) {
        return (!choice.wavelength || one.wavelength == choice.wavelength) &&
               (choice.light.empty() || one.light_name() == choice.light);
      },
      [](const Band &one) { return one.title(); });
  Study part = study.part(band.problem);
  part.models = {choose(
      study.models, "model",
      [&](const NamedModel &one) { return choice.model.empty() || one.name == choice.model; },
      [](const NamedModel &one) { return one.name; })};
  return part;
}

void check_and_review(const Study &study, const Ranks &ranks, Monitor &monitor) {
  ranks.agree_on_errors([&] { check_problem(study); });
  for (const std::string &warning : OptodeReview(study.problem).warnings)
    monitor.warn(warning);
}

/// Puts one source's results into arrays.
class ArrayMaker : public engine::Receiver {
public:
  ArrayMaker(const Problem &problem, const Source &source, bool wants_sensitivities,
             SolverMonitor &monitor, const Ranks &ranks)
      : problem_(problem), wants_sensitivities_(wants_sensitivities), monitor_(monitor),
        ranks_(ranks) {
    std::size_t n_channels = 0;
    for (const Detector &detector : problem.detectors) {
      places_.push_back(n_channels);
      n_channels += detector.reads(source) ? 1 : 0;
      arrays["is_read"].emplace_back(detector.reads(source) ? 1 : 0);
    }
    for (const std::string name : {"absorption", "scattering", "yield"})
      if (wants_sensitivities && (name != "yield" || problem.exciting))
        arrays[name].resize(n_channels * problem.grid.n_cells());
  }

  void take(Sample sample, std::optional<CellLight> fields,
            std::vector<PostprocessorValue> /*none*/) override {
    for (std::size_t i = 0; i < sample.detectors.size(); ++i) {
      arrays["readings"].push_back(complex_value(sample.detectors[i]));
      arrays["errors"].emplace_back(sample.error(&ReadingErrors::detectors, i).value_or(NAN));
    }
    for (const Reading &reading : sample.probes)
      arrays["probes"].push_back(complex_value(reading));
    for (const Complex absorbed : sample.balance.absorbed)
      arrays["absorbed"].push_back(absorbed);
    arrays["injected"].push_back(sample.balance.injected);
    arrays["escaped"].push_back(sample.balance.escaped);
    arrays["times"].emplace_back(sample.time);
    if (!fields)
      return;
    arrays["snapshot_times"].emplace_back(sample.time);
    std::vector<Complex> &fluence = arrays["fluence"];
    const std::size_t first = fluence.size();
    fluence.resize(first + problem_.grid.n_cells());
    for (const CellMeans &cell : ranks_.concatenate(fields->cells))
      if (problem_.is_tissue(problem_.grid.cell(cell.index)))
        fluence[first + cell.index] = cell.fluence;
  }

  void take_sensitivity(std::size_t detector, const std::vector<CellDerivatives> &cells) override {
    const std::size_t first = places_[detector] * problem_.grid.n_cells();
    Complex *const absorption = &arrays["absorption"][first];
    Complex *const scattering = &arrays["scattering"][first];
    Complex *const yield = problem_.exciting ? &arrays["yield"][first] : nullptr;
    for (const CellDerivatives &cell : ranks_.concatenate(cells)) {
      absorption[cell.index] = cell.absorption;
      scattering[cell.index] = cell.scattering;
      if (yield != nullptr)
        yield[cell.index] = cell.yield;
    }
  }

  void finish(Record ending) override {
    if (wants_sensitivities_ && ending.path_lengths.empty())
      throw InputError("sensitivities", "This model or scheme gives none. The linear "
                                        "discontinuous scheme and diffusion do.");
  }

  void before_step(Evolution &pulse) override {
    after_steps();
    monitor_.progress(pulse.time() / problem_.time.end);
    monitor_.context.is_time_step = true;
  }
  void after_steps() override { monitor_.context.is_time_step = false; }

  Arrays arrays;

private:
  const Problem &problem_;
  bool wants_sensitivities_;
  SolverMonitor &monitor_;
  Ranks ranks_;
  std::vector<std::size_t> places_; ///< of each detector among the source's channels
};

} // namespace

KeptSolver::KeptSolver(StudyBuilder builder, const Study &study, const Choice &choice,
                       const Job &job)
    : builder_(std::move(builder)), choice_(choice), study_(chosen_part(study, choice)) {
  Resources resources(study_, job.ranks);
  ModelResults remarks;
  remarks.name = study_.models.front().name;
  SolverMonitor monitor(remarks, job.console, job.ranks);
  relay_.listener = &monitor;
  for (const std::string &warning : study_.warnings)
    monitor.warn(warning);
  check_and_review(study_, job.ranks, monitor);
  planner::Request request;
  request.may_share_solves = false;
  request.wants_errors = study_.output.check_resolution;
  engine_.emplace(resources.make_plans(study_, request, job.ranks).front(), relay_);
  for (const std::string &warning : engine_->assess(false).warnings)
    monitor.warn(warning);
}

Study KeptSolver::with_source(const StudyBuilder &keys, const Job &job) const {
  Study study;
  job.ranks.agree_on_errors([&] {
    if (!study_.montage.empty())
      throw InputError("source", "A montage's detectors read only its sources. Name one of them.");
    study = chosen_part(StudyBuilder(builder_).add(keys).build(), choice_);
  });
  return study;
}

Arrays KeptSolver::solve(const std::string &name, const StudyBuilder &keys,
                         bool wants_sensitivities, const Job &job) {
  const Problem &problem = study_.problem;
  if (wants_sensitivities && (problem.regime == Regime::transient || problem.detectors.empty()))
    throw InputError("sensitivities", "They are derivatives of steady or modulated readings. They "
                                      "need a Detector, and a Problem that is not transient.");
  ModelResults remarks;
  remarks.name = study_.models.front().name;
  SolverMonitor monitor(remarks, job.console, job.ranks);
  relay_.listener = &monitor;
  const Study extended = keys.empty() ? Study() : with_source(keys, job);
  if (!keys.empty())
    check_and_review(extended, job.ranks, monitor);
  const Source &source = choose((keys.empty() ? study_ : extended).problem.sources, "source",
                                [&](const Source &one) { return name.empty() || one.name == name; },
                                [](const Source &one) { return one.name; });
  if (!keys.empty() && std::holds_alternative<FieldLight>(source.light))
    throw InputError("source", "A source of radiance functions bears on the set-up. Put it in the "
                               "parameters, and give its name here.");

  ArrayMaker maker(problem, source, wants_sensitivities, monitor, job.ranks);
  engine_->run({&source}, {wants_sensitivities}, maker);
  job.console.end_progress();
  return std::move(maker.arrays);
}

} // namespace turbid::python
