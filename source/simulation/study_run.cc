#include "simulation/study_run.h"

#include "base/interruption.h"
#include "output/sensitivity_file.h"
#include "output/simulated_snirf.h"
#include "output/solution_file.h"
#include "parameters/words.h"
#include "sampling/optode_review.h"
#include "simulation/text.h"

#include <fmt/core.h>

namespace turbid {
namespace {

void check_wishes(const Study &study) {
  if (study.output.write_sensitivities && study.problem.regime == Regime::transient)
    throw InputError("Output/Sensitivities", "A transient problem has none. Set Problem to "
                                             "stationary or frequency, or switch them off.");
  if (study.output.write_sensitivities && study.problem.detectors.empty())
    throw InputError("Output/Sensitivities", "They are derivatives of readings. Add a Detector.");
  if (study.output.write_times_of_flight && study.problem.regime != Regime::stationary)
    throw InputError("Output/Time of flight", "It comes from steady light. Set Problem to "
                                              "stationary, or switch it off.");
  if (study.output.write_times_of_flight && study.problem.detectors.empty())
    throw InputError("Output/Time of flight", "It is that of a reading. Add a Detector.");
}

} // namespace

StudyRun::StudyRun(const Study &study, const Job &job)
    : study_(study), job_(job), plans_(study.n_problems()), results_(study) {
  for (std::size_t problem = 0; problem < study.n_problems(); ++problem)
    parts_.push_back(study.part(problem));
  timings_.solvers.resize(study.models.size());
}

void StudyRun::check(bool is_resuming) {
  std::optional<Resources> all;
  for (std::size_t problem = 0; problem < parts_.size(); ++problem) {
    const Study &part = parts_[problem];
    Resources resources(part, job_.ranks);
    job_.ranks.agree_on_errors([&] { check_problem(part); });
    check_wishes(part);
    plans_[problem] = resources.make_plans(part, request_of(part), job_.ranks);
    if (all)
      all->add(resources);
    else
      all = resources;
  }
  job_.ranks.agree_on_errors([&] { check_for_snirf(study_); });
  all->check_disk(study_, job_.ranks, is_resuming);
  job_.console.note(fmt::format("Memory: about {}, of {} available. Output: about {}, of {} free.",
                                size_text(all->memory), size_text(all->free_memory),
                                size_text(all->output), size_text(all->free_disk)));
}

void StudyRun::try_set_up(std::size_t problem) const {
  const Study &part = parts_[problem];
  Monitor silence;
  static_cast<void>(Scene(part.problem, job_.ranks));
  // A body that gets windows is large, and its scene has checked the coefficients.
  for (const std::shared_ptr<const planner::Plan> &plan : plans_[problem])
    if (!plan->has_windows())
      static_cast<void>(engine::Engine(plan, silence));
}

void StudyRun::set_up(bool thorough) {
  for (std::size_t problem = 1; problem < parts_.size() && !thorough; ++problem)
    try_set_up(problem);
  for (std::size_t problem = 0; problem < (thorough ? parts_.size() : 1); ++problem)
    begin(problem, thorough);
}

void StudyRun::begin(std::size_t problem, bool thorough) {
  engines_.clear();
  monitors_.clear();
  std::vector<std::string> titles;
  for (const Band &band : study_.bands)
    if (band.problem == problem && !band.title().empty())
      titles.push_back(band.title());
  if (!titles.empty())
    job_.console.note(fmt::format(
        "\nLight: {}{}", joined(titles, "; "),
        titles.size() > 1 ? ". They have equal coefficients, and share their solves." : ""));

  const Study &part = parts_[problem];
  results_.by_problem[problem].resize(part.models.size());
  job_.console.note(problem_summary(scene_.emplace(part.problem, job_.ranks)));
  const OptodeReview review(part.problem);
  for (const std::string &note : review.notes)
    job_.console.note("Note: " + note);

  const auto cut_cells = std::make_shared<Body::Store>();
  for (std::size_t model = 0; model < part.models.size(); ++model) {
    const TimedScope timed(timings_.solvers[model]);
    ModelResults &results = results_.by_problem[problem][model];
    results.name = part.models[model].name;
    results.is_emitted = part.problem.exciting != nullptr;
    results.records.resize(part.problem.sources.size());
    job_.console.note("\nModel " + results.name);

    SolverMonitor &monitor = monitors_.emplace_back(results, job_.console, job_.ranks);
    if (model == 0)
      for (const std::vector<std::string> &warnings : {part.warnings, review.warnings})
        for (const std::string &warning : warnings)
          monitor.warn(warning);
    engines_.push_back(
        std::make_unique<engine::Engine>(plans_[problem][model], monitor, cut_cells));
    const Assessment assessment = engines_.back()->assess(thorough);
    results.discretization_error = assessment.discretization_error;
    for (const std::string &finding : assessment.findings)
      monitor.note(finding);
    for (const std::string &warning : assessment.warnings)
      monitor.warn(warning);
  }
}

std::vector<Results> StudyRun::run(OutputDirectory &directory) {
  for (std::size_t problem = 0; problem < parts_.size(); ++problem) {
    if (problem > 0)
      begin(problem, false);
    solve(problem, directory);
  }
  print_closing_summary(job_.console, job_.ranks, results_.by_problem.front(), timings_,
                        results_.warnings().size());
  return results_.by_problem;
}

void StudyRun::solve(std::size_t problem, OutputDirectory &directory) {
  Recorder recorder(parts_[problem], *scene_, results_, problem, directory, job_, timings_.output);
  try {
    job_.console.note("");
    for (std::size_t model = 0; model < engines_.size(); ++model) {
      const double output_before = timings_.output;
      const Stopwatch watch;
      recorder.solve(model, *engines_[model], monitors_[model]);
      engines_[model].reset(); // The next model gets the memory.
      timings_.solvers[model] += watch.seconds() - (timings_.output - output_before);
    }
  } catch (const std::exception &) {
    if (job_.meeting.have_all_failed())
      save_partial_results(recorder, directory);
    throw;
  }
  recorder.write_tables();
  if (problem + 1 == parts_.size()) {
    const TimedScope timed(timings_.output);
    write_solution_file(directory, *scene_, results_);
    write_sensitivity_file(directory, *scene_, results_);
    write_simulated_snirf(directory, results_);
  }
  print_results(job_.console, *scene_, results_.by_problem[problem]);
}

/// The error that led here is the one to report, so a further one is only noted.
void StudyRun::save_partial_results(Recorder &recorder, OutputDirectory &directory) {
  const Uninterrupted saving;
  try {
    recorder.write_tables();
    write_solution_file(directory, *scene_, results_);
  } catch (const std::exception &error) {
    job_.console.note(fmt::format("The results so far are incomplete. {}", error.what()));
  }
}

} // namespace turbid
