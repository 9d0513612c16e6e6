#include "accuracy/own_grid_solver.h"

#include "accuracy/regridded_solution.h"
#include "accuracy/search_report.h"
#include "base/machine.h"

#include <turbid/base/errors.h>

#include <fmt/format.h>

namespace turbid::accuracy {
namespace {

/// The rest is for the fields, and for what the estimates miss.
constexpr double share_of_memory = 0.7;

constexpr double choice_version = 1;

} // namespace

/// It searches when it is first needed, so that one that is loaded need not.
class OwnGridSolver::OwnGridEvolution : public Evolution, public PerhapsStepless {
public:
  OwnGridEvolution(OwnGridSolver &solver, Source source, bool may_be_quick = false)
      : solver_(solver), source_(std::move(source)), list_(solver.problem_),
        may_be_quick_(may_be_quick) {
    if (!solver.survey_)
      begin();
  }

  bool has_step_errors() const override {
    const auto *const stepless = dynamic_cast<const PerhapsStepless *>(own_.get());
    return stepless == nullptr || stepless->has_step_errors();
  }

  double time() const override { return own_ ? own_->time() : 0; }
  void step(double next_output) override { own().step(next_output); }

  const Solution &solution(double time) override {
    const std::shared_ptr<const Solution> light(std::shared_ptr<void>(), &own().solution(time));
    return solution_.emplace(stage_, light, list_.errors_at(time, choice_.errors));
  }

  void transfer_state(StateArchive &archive) override {
    std::vector<double> head{choice_version};
    if (own_)
      head.insert(head.end(), choice_.levels.begin(), choice_.levels.end());
    archive.values("resolution", head);
    if (head.empty() || head[0] != choice_version)
      throw RunError("The checkpoint holds a resolution of a later version. Resume with that.");
    if (head.size() == 1)
      return;

    Choice stored = choice_;
    std::copy_n(head.begin() + 1, stored.levels.size(), stored.levels.begin());
    for (std::vector<double> &lines : stored.lines)
      archive.values("lines", lines);
    archive.values("errors", stored.errors);
    if (!own_ || stored.levels != choice_.levels) {
      Trials trials = solver_.trials_for(source_);
      solver_.adopt(trials, choice_ = std::move(stored));
      begin();
    }
    own_->transfer_state(archive);
  }

private:
  void begin() {
    solution_.reset();
    own_.reset();
    stage_ = solver_.stage_;
    auto *const quick = may_be_quick_ ? dynamic_cast<QuickPulses *>(stage_->solver.get()) : nullptr;
    own_ = quick != nullptr ? quick->start_for_outputs(source_) : stage_->solver->start(source_);
  }

  Evolution &own() {
    if (!own_) {
      Trials trials = solver_.trials_for(source_);
      choice_ = solver_.choose(trials);
      solver_.adopt(trials, choice_);
      begin();
    }
    return *own_;
  }

  OwnGridSolver &solver_;
  Source source_;
  ReadingList list_;
  bool may_be_quick_;
  Choice choice_;
  std::shared_ptr<Stage> stage_;
  std::unique_ptr<Evolution> own_;
  std::optional<RegriddedSolution> solution_;
};

OwnGridSolver::OwnGridSolver(std::shared_ptr<const RefinableModel> model, const Problem &problem,
                             const Ranks &ranks, Monitor &monitor)
    : model_(std::move(model)), problem_(problem), ranks_(ranks), monitor_(monitor) {
  if (!model_->chooses(problem)) {
    stage_ = std::make_shared<Stage>(model_, with_divided_steps(problem, model_->own.step_division),
                                     model_->given_grid(problem), ranks, monitor);
    return;
  }
  if (!(*problem.accuracy > 0 && *problem.accuracy < 1))
    throw InputError("Accuracy", "Give a relative error above 0 and below 1, such as 0.02.");
  ranks.agree_on_errors(
      [&] { grading_.emplace(survey_.emplace(problem), Purpose::whole_problem(problem)); });
  // A coarse grid shows whether the model can solve the problem at all.
  const Source dark{"", FieldLight(), 0, {}};
  const Trials trials = trials_for(dark);
  stage_ = trials.set_up({}, trials.lines(-2));
}

Trials OwnGridSolver::trials_for(const Source &source) const {
  std::optional<Trials> trials;
  ranks_.agree_on_errors([&] {
    Grading grading = *grading_;
    grading.grade_for(source);
    trials.emplace(*model_, *survey_, source, std::move(grading), problem_.accuracy, ranks_,
                   monitor_);
  });
  trials->find_stage = [this](const Levels &levels, const GridLines &lines) {
    return levels == chosen_levels_ && stage_->body.grid.lines() == lines ? stage_ : nullptr;
  };
  return std::move(*trials);
}

Assessment OwnGridSolver::assess(bool thorough) const {
  Assessment assessment =
      survey_ ? model_->assess_medium(stage_->body, ranks_) : stage_->solver->assess(thorough);
  if (survey_)
    assessment.findings.push_back(fmt::format(
        "It chooses its resolution, for an accuracy of {:g} %.", 100 * *problem_.accuracy));
  else if (has_lines(model_->own))
    assessment.findings.push_back(
        fmt::format("It solves on the given lines, {}, and estimates no errors.",
                    describe_cells(stage_->body.grid)));
  return assessment;
}

OwnGridSolver::Choice OwnGridSolver::choose(Trials &trials) {
  if (memory_ == 0)
    memory_ = share_of_memory * memory_at_hand(ranks_);
  Search search(trials, {*problem_.accuracy, memory_});
  if (!search.run())
    throw InputError("Accuracy", "Even the coarsest grids do not fit in the memory at hand. Use "
                                 "fewer directions, or more machines with mpirun.");
  report_search(search, trials, *problem_.accuracy, monitor_);

  return {search.levels(), trials.lines(search.levels()[cells]),
          search.estimate().errors(*problem_.accuracy)};
}

void OwnGridSolver::adopt(Trials &trials, const Choice &choice) {
  if (!trials.candidate.stage || trials.candidate.levels != choice.levels) {
    trials.candidate.solution.reset();
    trials.candidate.stage.reset();
    trials.candidate.stage = trials.set_up(choice.levels, choice.lines);
  }
  stage_ = trials.candidate.stage;
  chosen_levels_ = choice.levels;
  if (!trials.candidate.solution)
    stage_->messages.hold();
  stage_->messages.release();
}

std::unique_ptr<Solution> OwnGridSolver::solve(const Source &source) {
  if (!survey_ || problem_.regime == Regime::transient)
    return std::make_unique<RegriddedSolution>(stage_, stage_->solver->solve(source), std::nullopt);
  Trials trials = trials_for(source);
  const Choice choice = choose(trials);
  adopt(trials, choice);
  return std::make_unique<RegriddedSolution>(stage_,
                                             trials.candidate.solution
                                                 ? std::move(trials.candidate.solution)
                                                 : stage_->solver->solve(source),
                                             trials.list.errors_at(0, choice.errors));
}

std::unique_ptr<Evolution> OwnGridSolver::start(const Source &source) {
  if (problem_.regime != Regime::transient)
    return stage_->solver->start(source);
  return std::make_unique<OwnGridEvolution>(*this, source);
}

/// A search's estimates are those of steps.
std::unique_ptr<Evolution> OwnGridSolver::start_for_outputs(const Source &source) {
  if (survey_ || problem_.regime != Regime::transient)
    return start(source);
  return std::make_unique<OwnGridEvolution>(*this, source, true);
}

std::string OwnGridSolver::fixed_parameters(const Levels &levels) const {
  const Source dark{"", FieldLight(), 0, {}};
  const Trials trials = trials_for(dark);
  KeyValues keys = trials.model_at(levels)->keys(problem_);
  if (problem_.regime == Regime::transient)
    keys.emplace_back("Step division", fmt::format("{}", trials.step_division(levels[steps])));
  const GridLines lines = trials.lines(levels[cells]);
  for (int axis = 0; axis < problem_.grid.dimension(); ++axis)
    keys.emplace_back(lines_key(axis), fmt::format("{}", fmt::join(lines[axis], ", ")));

  std::string text = "subsection " + model_->section + "\n";
  for (const auto &[key, value] : keys)
    text += fmt::format("  set {} = {}\n", key, value);
  return text + "end\n";
}

} // namespace turbid::accuracy
