#include "simulation/simulation.h"

#include "accuracy/own_grid_solver.h"
#include "accuracy/second_opinion.h"
#include "numerics/quick_pulses.h"
#include "sampling/optode_review.h"
#include "simulation/summary.h"

#include <fmt/core.h>

namespace turbid {
namespace {

/// Enough for every source, if the model chose any.
std::optional<accuracy::Levels> finest_levels(const ModelResults &model) {
  std::optional<accuracy::Levels> finest;
  for (const Record &record : model.records) {
    accuracy::Levels levels{};
    if (record.levels.size() != levels.size())
      continue;
    for (const accuracy::Cause cause : accuracy::causes)
      levels[cause] =
          finest ? std::max(record.levels[cause], (*finest)[cause]) : record.levels[cause];
    finest = levels;
  }
  return finest;
}

} // namespace

Simulation::Simulation(const Study &study, Results &all_results, const Job &job, bool thorough,
                       std::shared_ptr<const optodes::Plan> plan)
    : study_(study), job_(job), scene_(study.problem, job.ranks), results_(all_results),
      plan_(std::move(plan)), solvers_(study.models.size()), planned_(study.models.size()),
      solver_seconds_(study.models.size()) {
  results_.resize(study.models.size());
  job.console.note(problem_summary(scene_));
  const OptodeReview review(study.problem);
  for (const std::string &note : review.notes)
    job.console.note("Note: " + note);

  for (std::size_t model = 0; model < study.models.size(); ++model) {
    const TimedScope timed(solver_seconds_[model]);
    ModelResults &results = results_[model];
    results.name = study.models[model].name;
    results.is_emitted = study.problem.exciting != nullptr;
    results.records.resize(study.problem.sources.size());
    job.console.note("\nModel " + results.name);

    SolverMonitor &monitor = monitors_.emplace_back(results, job.console, job.ranks);
    if (model == 0)
      for (const std::vector<std::string> &warnings : {study.warnings, review.warnings})
        for (const std::string &warning : warnings)
          monitor.warn(warning);
    const Model &own = *study.models[model].model;
    if (const auto *const built_in = plan_ ? optodes::follows_plans(own, study.problem) : nullptr)
      planned_[model] = std::make_unique<PlannedSolves>(*built_in, *plan_, monitor, job.console);
    else
      solvers_[model] = own.set_up(study.problem, job.ranks.communicator(), monitor);
    const Assessment assessment =
        planned_[model] ? planned_[model]->assess(thorough) : solvers_[model]->assess(thorough);
    results.discretization_error = assessment.discretization_error;
    for (const std::string &finding : assessment.findings)
      monitor.note(finding);
    for (const std::string &warning : assessment.warnings)
      monitor.warn(warning);
  }
}

void Simulation::solve_all(Recorder &recorder) {
  job_.console.note("");
  for (std::size_t model = 0; model < results_.size(); ++model) {
    const double output_seconds = recorder.seconds();
    const Stopwatch watch;
    if (planned_[model])
      planned_[model]->run(recorder, model, results_[model], study_.output.check_resolution,
                           [&](std::size_t source) {
                             announce({model, source});
                           });
    else
      solve_in_turn(recorder, model);
    // The next model gets the memory.
    planned_[model].reset();
    solvers_[model].reset();
    solver_seconds_[model] += watch.seconds() - (recorder.seconds() - output_seconds);
  }
}

void Simulation::announce(SolveId id) {
  const std::vector<Source> &sources = study_.problem.sources;
  Record &record = results_[id.model].records[id.source];
  job_.console.note(fmt::format(
      "{} {} for source {} ({} of {})", record.is_finished ? "The checkpoint holds" : "Solving",
      results_[id.model].name, sources[id.source].name, id.source + 1, sources.size()));
  monitors_[id.model].context = {&record, sources.size() > 1 ? sources[id.source].name : "", "", 0};
}

void Simulation::solve_in_turn(Recorder &recorder, std::size_t model) {
  const auto *const chooser = dynamic_cast<const accuracy::OwnGridSolver *>(solvers_[model].get());
  for (std::size_t source = 0; source < study_.problem.sources.size(); ++source) {
    Record &record = results_[model].records[source];
    announce({model, source});
    if (record.is_finished)
      continue;
    bool has_step_errors = false;
    if (scene_.is_transient())
      has_step_errors = evolve(recorder, {model, source});
    else
      solve_steady(recorder, {model, source});
    if (chooser != nullptr && chooser->chosen_levels())
      record.levels.assign(chooser->chosen_levels()->begin(), chooser->chosen_levels()->end());
    if (record.levels.empty() && study_.output.check_resolution)
      check_resolution({model, source}, has_step_errors);
    recorder.finish({model, source});
    job_.console.end_progress();
    job_.console.check_log();
  }
  if (const std::optional<accuracy::Levels> levels = finest_levels(results_[model]))
    results_[model].fixed_parameters = chooser->fixed_parameters(*levels);
}

void Simulation::solve_steady(Recorder &recorder, SolveId id) {
  const Problem &problem = study_.problem;
  SolverMonitor &monitor = monitors_[id.model];
  monitor.progress(0);
  const std::unique_ptr<Solution> solution = solvers_[id.model]->solve(problem.sources[id.source]);
  recorder.observe(id, *solution, {0, true});
  if (study_.output.write_times_of_flight) {
    TimesOfFlight &times = results_[id.model].records[id.source].samples.back().times_of_flight;
    if ((times = solution->times_of_flight()).empty())
      monitor.warn("This model or scheme gives no Time of flight. The linear discontinuous scheme "
                   "and diffusion do.");
  }
  if (!study_.output.write_sensitivities)
    return;

  for (std::size_t detector = 0; detector < problem.detectors.size(); ++detector) {
    if (!problem.detectors[detector].reads(problem.sources[id.source])) {
      recorder.skip_sensitivity(id);
      continue;
    }
    job_.console.end_progress();
    monitor.context.detector = problem.detectors[detector].name;
    if (!recorder.observe_sensitivity(id, *solution, detector)) {
      monitor.context.source.clear();
      results_[id.model].records[id.source].path_lengths.clear();
      return monitor.warn("This model or scheme gives no sensitivities. The linear discontinuous "
                          "scheme and diffusion do.");
    }
  }
}

bool Simulation::evolve(Recorder &recorder, SolveId id) {
  const Problem &problem = study_.problem;
  const Source &source = problem.sources[id.source];
  Solver &solver = *solvers_[id.model];
  const std::unique_ptr<Evolution> evolution =
      study_.postprocessors.empty() ? start_for_outputs(solver, source) : solver.start(source);
  if (recorder.resume(id, *evolution))
    job_.console.note(fmt::format("  Resuming at {:g} ps", evolution->time()));

  const std::vector<OutputTime> times = output_times(problem);
  const std::size_t n_done = results_[id.model].records[id.source].samples.size();
  for (auto when = times.begin() + std::ptrdiff_t(n_done); when != times.end(); ++when) {
    while (is_before(evolution->time(), *when, problem)) {
      // Here no output is due within the last step, which a loaded state need not remember.
      checkpoint_if_due(recorder, id, *evolution);
      monitors_[id.model].context.time = evolution->time();
      monitors_[id.model].context.is_time_step = true;
      evolution->step(when->time);
      job_.console.progress(evolution->time() / problem.time.end);
    }
    recorder.observe(id, evolution->solution(when->time), *when);
  }
  return has_step_errors(*evolution);
}

void Simulation::check_resolution(SolveId id, bool has_step_errors) {
  const auto *const model =
      dynamic_cast<const accuracy::RefinableModel *>(study_.models[id.model].model.get());
  if (model == nullptr)
    return;
  SolverMonitor &monitor = monitors_[id.model];
  monitor.context.is_time_step = false;
  const Problem &problem = study_.problem;
  accuracy::check_resolution({*model, Body(problem, model->given_grid(problem)), survey_,
                              problem.sources.size(), has_step_errors},
                             problem.sources[id.source],
                             readings_of(results_[id.model].records[id.source].samples), job_.ranks,
                             monitor);
}

void Simulation::checkpoint_if_due(Recorder &recorder, SolveId id, Evolution &evolution) {
  enum Need { nothing, checkpoint, stop };
  const bool is_due = since_checkpoint_.seconds() >= study_.output.checkpoint_interval;
  const int need = int(job_.ranks.max(has_stop_signal() ? stop : is_due ? checkpoint : nothing));
  if (need == nothing)
    return;
  recorder.save_state(id, evolution);
  since_checkpoint_.restart();
  if (need == stop) {
    job_.console.note(fmt::format("  Saved a checkpoint at {:g} ps", evolution.time()));
    throw Stopped();
  }
}

} // namespace turbid
