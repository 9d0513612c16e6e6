#include "accuracy/trials.h"

namespace turbid::accuracy {
namespace {

constexpr int most_step_levels = 16;
constexpr int most_cell_levels = 36;

} // namespace

Trials::Trials(const RefinableModel &model, const Survey &survey, const Source &source,
               Grading grading, std::optional<double> accuracy, const Ranks &ranks,
               Monitor &monitor)
    : model(model), survey(survey), list(survey.problem), source_(source), accuracy_(accuracy),
      ranks_(ranks), monitor_(monitor), grading_(std::move(grading)) {}

std::shared_ptr<const RefinableModel> Trials::model_at(const Levels &levels) const {
  return model.refined(survey, levels, accuracy_);
}

bool Trials::exists(const Levels &levels) const {
  return levels[cells] <= most_cell_levels && levels[steps] <= most_step_levels &&
         model_at(levels) != nullptr;
}

double Trials::step_division(int level) const {
  return model.own.step_division * std::pow(1.5, level);
}

Cost Trials::cost(const Levels &levels) const {
  const auto [place, is_new] = costs_.try_emplace(levels);
  if (is_new) {
    const Problem problem = with_divided_steps(survey.problem, step_division(levels[steps]));
    place->second = model_at(levels)->cost_on({problem, RectilinearGrid(lines(levels[cells]))});
    // Joining voxels reads each of them.
    place->second.work += problem.medium.has_voxels ? 2e-7 * double(problem.grid.n_cells()) : 0;
  }
  return place->second;
}

std::shared_ptr<Stage> Trials::set_up(const Levels &levels, GridLines lines) const {
  if (std::shared_ptr<Stage> known = find_stage ? find_stage(levels, lines) : nullptr)
    return known;
  return std::make_shared<Stage>(model_at(levels),
                                 with_divided_steps(survey.problem, step_division(levels[steps])),
                                 RectilinearGrid(std::move(lines)), ranks_, monitor_);
}

const Readings &Trials::readings(const Levels &levels, bool is_candidate) {
  if (has_solved(levels))
    return readings_[levels];
  Trial passing;
  Trial &trial = is_candidate ? candidate : passing;
  trial.solution.reset();
  trial.stage.reset();
  trial.levels = levels;
  trial.stage = set_up(levels, lines(levels[cells]));
  trial.stage->messages.hold();

  Readings readings;
  const Problem &problem = survey.problem;
  if (problem.regime != Regime::transient) {
    trial.solution = trial.stage->solver->solve(source_);
    list.read(*trial.solution, readings);
  } else {
    const std::unique_ptr<Evolution> evolution = trial.stage->solver->start(source_);
    for (const OutputTime &when : list.times) {
      while (is_before(evolution->time(), when, problem)) {
        evolution->step(when.time);
        monitor_.progress(evolution->time() / problem.time.end);
      }
      list.read(evolution->solution(when.time), readings);
    }
  }
  return readings_[levels] = list.of_channels(source_, std::move(readings));
}

} // namespace turbid::accuracy
