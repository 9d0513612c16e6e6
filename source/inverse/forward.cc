#include "inverse/forward.h"

#include "accuracy/regridded_solution.h"
#include "base/machine.h"
#include "numerics/warm_start.h"
#include "optodes/team.h"

#include <turbid/analysis/instruments.h>
#include <turbid/base/errors.h>

namespace turbid::inverse {

/// Makes one progress of all the solves of a problem, and keeps their notes to itself.
class Forward::Listener : public Monitor {
public:
  /// @param hears_solves Not on lines that serve only the readings, and leave the dark parts rough.
  Listener(Monitor &monitor, bool hears_assessments, bool hears_solves)
      : monitor_(monitor), hears_assessments_(hears_assessments), hears_solves_(hears_solves) {}

  void begin(std::size_t solve, std::size_t n_solves) {
    first_ = double(solve) / double(n_solves);
    share_ = 1 / double(n_solves);
    progress(0);
  }

  void hear(const Assessment &assessment) {
    for (const std::string &warning : assessment.warnings)
      if (hears_assessments_)
        monitor_.warn(warning);
  }

  void warn(const std::string &text) override {
    if (hears_solves_)
      monitor_.warn(text);
  }

  void progress(double fraction) override {
    monitor_.progress(done_ = std::max(done_, first_ + share_ * fraction));
  }

private:
  Monitor &monitor_;
  bool hears_assessments_;
  bool hears_solves_;
  double first_ = 0;
  double share_ = 0;
  double done_ = 0;
};

Forward::Forward(const Model &model, const Observations &observations, const Context &context)
    : model_(&model), observations_(&observations), context_(&context) {
  if (const auto *const built_in = dynamic_cast<const accuracy::RefinableModel *>(&model)) {
    built_in_ = built_in->with_damping(observations.rates.front().real());
    model_ = built_in_.get();
  }
}

Forward::Forward(const accuracy::RefinableModel &model, GridLines lines,
                 const Observations &observations, const Context &context)
    : Forward(model, observations, context) {
  lines_ = std::move(lines);
}

RectilinearGrid Forward::grid_for(const Problem &problem) const {
  return lines_[0].empty() ? built_in_->given_grid(problem) : RectilinearGrid(lines_);
}

double Forward::n_cells(const Problem &problem) const {
  return built_in_ ? double(grid_for(problem).n_cells()) : 0;
}

double Forward::work(const Bands &bands) const {
  double seconds = 0;
  for (const std::size_t band : observed_bands(*observations_))
    for (const Complex rate : built_in_ ? observations_->rates : Rates()) {
      const Problem problem = SteadyProblem(bands, band, rate, *observations_).problem;
      seconds +=
          double(problem.sources.size()) * built_in_->cost_on({problem, grid_for(problem)}).work;
    }
  return seconds;
}

Responses Forward::read(const Bands &bands, const Numbers &values) {
  const std::size_t n_channels = observations_->channels.size();
  Responses responses(n_channels, std::vector<Complex>(observations_->rates.size()));
  for (const std::size_t band : observed_bands(*observations_))
    for (std::size_t rate = 0; rate < observations_->rates.size(); ++rate) {
      Numbers key{double(band), double(rate), n_cells(bands[band])};
      for (std::size_t unknown = 0; unknown < values.size(); ++unknown)
        if (context_->affects(unknown, band))
          key.push_back(values[unknown]);
      Numbers &parts = known_[key];
      if (parts.empty())
        parts = context_->recall(key, [&] {
          Numbers found;
          for (const Complex reading : solve(bands, band, rate))
            found.insert(found.end(), {reading.real(), reading.imag()});
          return found;
        });
      for (std::size_t i = 0; i < n_channels; ++i)
        responses[i][rate] += Complex(parts.at(2 * i), parts.at(2 * i + 1));
    }
  return responses;
}

std::vector<Complex> Forward::solve(const Bands &bands, std::size_t band, std::size_t rate,
                                    const TakeSlopes &take) {
  const SteadyProblem steady(bands, band, observations_->rates[rate], *observations_);
  const Problem &problem = steady.problem;
  accuracy::check_for_fluorescence(*model_, problem);
  // Later assessments would repeat the first, with other digits.
  Listener listener(context_->monitor, may_warn && !std::exchange(is_assessed_, true),
                    may_warn && lines_[0].empty());
  std::vector<Complex> readings(observations_->channels.size());
  double floor = 0;
  if (lines_[0].empty() && optodes::follows_plans(*model_, problem) != nullptr)
    floor = context_->floor ? *context_->floor : optodes::usual_floor({built_in_.get()}, problem);
  if (floor > 0)
    solve_on_windows(steady, floor, take, listener, readings);
  else if (take || !built_in_)
    solve_whole(steady, take, listener, readings);
  else
    solve_again(steady, band * observations_->rates.size() + rate, listener, readings);
  return readings;
}

void Forward::solve_on_windows(const SteadyProblem &steady, double floor, const TakeSlopes &take,
                               Listener &listener, std::vector<Complex> &readings) const {
  const Ranks &ranks = context_->ranks;
  const optodes::Plan plan(steady.problem, floor, bool(take), ranks);
  optodes::Team team(*built_in_, plan, ranks, listener);
  listener.hear(team.assess(false));
  const std::size_t n_solves = plan.detectors.size() + plan.sources.size();
  std::vector<Importance> importances(plan.detectors.size());
  for (std::size_t detector = 0; detector < importances.size(); ++detector) {
    listener.begin(detector, n_solves);
    if (plan.detectors[detector].n_cells > 0)
      importances[detector] = team.solve_detector(detector).joined(ranks);
  }
  for (std::size_t source = 0; source < plan.sources.size(); ++source) {
    listener.begin(importances.size() + source, n_solves);
    const optodes::Outcome outcome = team.solve_source(source, importances, false);
    for (const auto &[channel, detector] : steady.pairs[source]) {
      readings[channel] = complex_value(outcome.sample.detectors[detector]);
      if (!take)
        continue;
      std::vector<CellSlopes> cells;
      for (const CellDerivatives &cell : outcome.derivatives[detector])
        cells.push_back({cell.index, cell.absorption, cell.scattering, 0});
      take(channel, readings[channel], ranks.concatenate(cells));
    }
  }
}

void Forward::solve_whole(const SteadyProblem &steady, const TakeSlopes &take, Listener &listener,
                          std::vector<Complex> &readings) const {
  const Ranks &ranks = context_->ranks;
  const Problem &problem = steady.problem;
  std::shared_ptr<accuracy::Stage> stage;
  std::unique_ptr<Solver> plain;
  if (lines_[0].empty())
    plain = model_->set_up(problem, ranks.communicator(), listener);
  else
    stage =
        std::make_shared<accuracy::Stage>(built_in_, problem, grid_for(problem), ranks, listener);
  Solver &solver = stage ? *stage->solver : *plain;
  listener.hear(stage ? built_in_->assess_medium(stage->body, ranks) : solver.assess(false));

  const Instruments instruments(problem, ranks.communicator());
  const Slab slab(problem.grid, ranks.rank(), ranks.size());
  for (std::size_t source = 0; source < problem.sources.size(); ++source) {
    listener.begin(source, problem.sources.size());
    std::shared_ptr<const Solution> light = solver.solve(problem.sources[source]);
    if (stage)
      light = std::make_shared<accuracy::RegriddedSolution>(stage, light, std::nullopt);
    const std::vector<Complex> powers = instruments.read_detectors(*light);
    for (const auto &[channel, detector] : steady.pairs[source]) {
      readings[channel] = powers[detector];
      if (!take)
        continue;
      const std::optional<Sensitivity> map = light->sensitivity(detector);
      if (!map)
        throw InputError("Models", "An image needs sensitivities, and this model or scheme gives "
                                   "none. The linear discontinuous scheme and diffusion do.");
      std::vector<CellSlopes> cells;
      for (std::size_t i = 0; i < slab.n_cells; ++i)
        cells.push_back({slab.first_cell + i, map->absorption.at(i), map->scattering.at(i),
                         map->yield.empty() ? 0 : map->yield[i]});
      take(channel, readings[channel], ranks.concatenate(cells));
    }
  }
}

void Forward::solve_again(const SteadyProblem &steady, std::size_t slot, Listener &listener,
                          std::vector<Complex> &readings) {
  const Problem &problem = steady.problem;
  if (!first_body_ || !context_->keeps_shapes) {
    first_body_.reset();
    guesses_.clear();
    room_for_guesses_ = memory_at_hand(context_->ranks) / 8;
    first_problem_ = std::make_shared<const Problem>(problem);
    first_body_ = std::make_shared<const Body>(*first_problem_, grid_for(problem));
  }
  const Body body = first_body_->for_problem(problem);
  const std::unique_ptr<Solver> solver = built_in_->set_up_on(body, context_->ranks, listener);
  listener.hear(lines_[0].empty() ? solver->assess(false)
                                  : built_in_->assess_medium(body, context_->ranks));
  for (std::size_t source = 0; source < problem.sources.size(); ++source) {
    listener.begin(source, problem.sources.size());
    std::optional<Numbers> &guess = guesses_[{slot, source}];
    const bool is_new = !guess;
    const std::unique_ptr<Solution> light =
        dynamic_cast<WarmStart &>(*solver).solve_from(problem.sources[source], guess);
    if (is_new &&
        (room_for_guesses_ -= context_->ranks.sum(double(sizeof(double) * guess->size()))) < 0)
      guess.reset();
    const std::vector<Complex> powers = pieces_of(*light)->read_detectors(problem.detectors);
    for (const auto &[channel, detector] : steady.pairs[source])
      readings[channel] = powers[detector];
  }
}

} // namespace turbid::inverse
