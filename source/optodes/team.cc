#include "optodes/team.h"

#include "accuracy/second_opinion.h"
#include "analysis/sample.h"
#include "sampling/balanced_slabs.h"
#include "sampling/sampled_solution.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid::optodes {
namespace {

/// A window is too small if the light that leaves it could add this share to a cell above the
/// floor.
constexpr double most_from_beyond = 0.02;

/// Each further try lowers the thresholds so much. After the last, the whole body is solved.
constexpr double caution_step = 10;
constexpr int n_tries = 4;

/// A sensitivity is cut short if so much of it lies at the rim of the detector's window.
constexpr double most_at_rim = 0.02;

template <typename Item>
std::vector<Item> chosen(const std::vector<Item> &items, const std::vector<bool> &is_chosen,
                         std::size_t first = 0) {
  std::vector<Item> some;
  for (std::size_t i = 0; i < items.size(); ++i)
    if (is_chosen[first + i])
      some.push_back(items[i]);
  return some;
}

/// The inverse of chosen(), with a filler for the others.
template <typename Item>
std::vector<Item> spread_out(const std::vector<Item> &some, const std::vector<bool> &is_chosen,
                             std::size_t first, std::size_t size, const Item &filler = {}) {
  std::vector<Item> items(size, filler);
  for (std::size_t i = 0, next = 0; i < size; ++i)
    if (is_chosen[first + i])
      items[i] = some[next++];
  return items;
}

double floor_of_reading(const WindowFinder &finder, const Floors &floors, std::size_t instrument) {
  return finder.floor * floors.fluence * finder.gain(instrument);
}

} // namespace

/// The model on one window, with only the optodes that matter there.
struct Team::Stage {
  Stage(Problem problem, const Reach &reach) : problem(std::move(problem)), body(this->problem) {
    body.window = reach.window;
  }

  const Problem problem;
  Body body;
  std::unique_ptr<Solver> solver;
  std::optional<accuracy::Survey> survey;
};

Team::Team(const accuracy::RefinableModel &model, const Plan &plan, const Ranks &ranks,
           Monitor &monitor)
    : model_(model), plan_(plan), problem_(plan.problem), ranks_(ranks), monitor_(monitor) {
  set_up(plan.sources.front(), 0);
}

Team::~Team() = default;

void Team::set_up(const Reach &reach, std::optional<std::size_t> source, std::size_t detector) {
  if (stage_ && stage_->body.window == reach.window)
    return;
  // Two set-ups take less memory than one solve does, unless one is of the whole body.
  std::shared_ptr<const Stage> last = std::move(stage_);
  if (last && !(last->body.window && reach.window))
    last.reset();
  Problem own = problem_;
  if (reach.window && source) {
    own.sources = {problem_.sources[*source]};
    own.detectors = chosen(problem_.detectors, reach.partners);
    own.probes = chosen(problem_.probes, reach.partners, problem_.detectors.size());
  } else if (reach.window) {
    own.sources = chosen(problem_.sources, reach.partners);
    own.detectors = {problem_.detectors[detector]};
    own.probes.clear();
  }
  auto stage = std::make_unique<Stage>(std::move(own), reach);
  if (last) {
    AdjointSolver &solver = dynamic_cast<AdjointSolver &>(*last->solver);
    solver.release_memory();
    stage->body.take_cut_cells(last->body);
    stage->body.earlier = std::shared_ptr<const SampledProblem>(last, &solver.sampled());
  }
  stage->body.slab_starts = balanced_slabs(stage->body, ranks_.size());
  stage->solver = model_.set_up_on(stage->body, ranks_, monitor_);
  stage_ = std::move(stage);
}

Assessment Team::assess(bool thorough) {
  Assessment assessment = stage_->solver->assess(thorough);
  assessed_.insert(assessment.warnings.begin(), assessment.warnings.end());
  return assessment;
}

Importance Team::solve_detector(std::size_t detector) {
  const Reach &reach = plan_.detectors[detector];
  set_up(reach, {}, detector);
  return dynamic_cast<AdjointSolver &>(*stage_->solver).importance(reach.window ? 0 : detector);
}

Outcome Team::solve_source(std::size_t source, const std::vector<Importance> &importances,
                           bool checks_resolution) {
  Reach reach = plan_.sources[source];
  for (int n_tried = 1;; ++n_tried) {
    set_up(reach, source);
    if (reach.window) {
      monitor_.note(fmt::format("Its window has {:.0f} cells.", reach.n_cells));
      for (const std::string &warning : stage_->solver->assess(false).warnings)
        if (assessed_.count(warning) == 0)
          monitor_.warn(warning);
    }
    std::unique_ptr<Solution> solution = stage_->solver->solve(problem_.sources[source]);
    const auto &light = dynamic_cast<const SampledSolution &>(*solution);
    Outcome outcome{read(light, reach), cell_light(light), {}, {}};
    Radiances &radiances = outcome.light.radiances;
    if (!radiances.directions.empty())
      radiances.values =
          spread_out(radiances.values, reach.partners, problem_.detectors.size(),
                     problem_.probes.size(), std::vector<Complex>(radiances.directions.size()));
    if (!reach.window || settle_rim(light, source, reach, outcome)) {
      if (plan_.wants_times_of_flight)
        add_times_of_flight(light, reach, outcome.sample);
      add_sensitivities(light, source, reach, importances, outcome);
      solution.reset();
      if (checks_resolution)
        check_resolution(source, reach, outcome.sample);
      return outcome;
    }
    monitor_.note("The light reaches further than that.");
    reach = n_tried < n_tries ? plan_.finder->of_source(source, std::pow(caution_step, n_tried))
                              : plan_.finder->whole_body(reach.partners.size());
  }
}

Sample Team::read(const SampledSolution &light, const Reach &reach) const {
  const std::size_t n_detectors = problem_.detectors.size();
  return make_sample(
      problem_, 0,
      spread_out(light.read_probes(stage_->problem.probes), reach.partners, n_detectors,
                 problem_.probes.size()),
      spread_out(light.read_detectors(stage_->problem.detectors), reach.partners, 0, n_detectors),
      light.balance());
}

/// Returns whether the window was wide enough. If so, the sample gets its floors, and its balance
/// what the light that left through the rim would have done.
bool Team::settle_rim(const SampledSolution &light, std::size_t source, const Reach &reach,
                      Outcome &outcome) const {
  const WindowFinder &finder = *plan_.finder;
  const SampledProblem &sampled = light.sampled();
  double peak = 0;
  for (const CellMeans &cell : outcome.light.cells)
    if (std::abs(cell.fluence) > peak && problem_.is_tissue(problem_.grid.cell(cell.index)))
      peak = std::abs(cell.fluence);
  peak = ranks_.max(peak);

  std::vector<std::pair<Cell, double>> leaks;
  Complex leaked;
  for (std::size_t i = 0; i < sampled.faces.size(); ++i)
    if (const TissueFace &face = sampled.faces[i]; face.is_rim) {
      const Complex power = face.area * light.exitance_on(i, face.center);
      leaks.emplace_back(face.far_cell, std::abs(power));
      leaked += power;
    }
  leaked = ranks_.sum(leaked);

  const Tail tail = finder.follow(ranks_.concatenate(leaks));
  const auto is_spoilt = [&](const CellMeans &cell) {
    const double fluence = std::abs(cell.fluence);
    return fluence > finder.floor * peak &&
           tail.fluence[finder.blocks().index_of(problem_.grid.cell(cell.index))] >
               most_from_beyond * fluence;
  };
  const std::vector<CellMeans> &cells = outcome.light.cells;
  if (ranks_.max(std::any_of(cells.begin(), cells.end(), is_spoilt) ? 1 : 0) > 0)
    return false;

  Sample &sample = outcome.sample;
  Floors floors{finder.floor * peak, {}, {}};
  const std::size_t n_detectors = problem_.detectors.size();
  std::size_t n_dark = 0;
  for (std::size_t i = 0; i < reach.partners.size(); ++i) {
    if (!finder.is_wanted(source, i)) {
      floors.detectors.push_back(0);
      continue;
    }
    n_dark += reach.partners[i] ? 0 : 1;
    const bool is_detector = i < n_detectors;
    const double floor = floor_of_reading(finder, floors, i);
    const double reading =
        (is_detector ? sample.detectors[i] : sample.probes[i - n_detectors]).value;
    // The coarse body's light is brighter than the true one, so the floor gets a margin.
    if (tail.readings[i] >
        (reach.partners[i] ? std::sqrt(finder.floor) * (std::abs(reading) + floor) : 3 * floor))
      return false;
    (is_detector ? floors.detectors : floors.probes).push_back(reach.partners[i] ? 0 : floor);
  }
  for (std::size_t region = 0; region < tail.absorbed.size(); ++region) {
    sample.balance.absorbed[region] += tail.absorbed[region] * leaked;
    sample.balance.escaped -= tail.absorbed[region] * leaked;
  }
  if (n_dark > 0)
    monitor_.note(fmt::format("{} of the readings of {} lie below their floor, and are given as 0.",
                              n_dark, problem_.sources[source].name));
  sample.floors = std::move(floors);
  return true;
}

void Team::add_times_of_flight(const SampledSolution &light, const Reach &reach,
                               Sample &sample) const {
  TimesOfFlight &times = sample.times_of_flight;
  times = spread_out(light.times_of_flight(), reach.partners, 0, problem_.detectors.size());
  // Near its floor, a reading has lost its longest ways, which count most in a variance.
  constexpr double margin = 10;
  for (std::size_t i = 0; i < times.size() && sample.floors; ++i)
    if (sample.detectors[i].value < margin * floor_of_reading(*plan_.finder, *sample.floors, i))
      times[i].reset();
}

void Team::add_sensitivities(const SampledSolution &light, std::size_t source, const Reach &reach,
                             const std::vector<Importance> &importances, Outcome &outcome) {
  const SampledProblem &sampled = light.sampled();
  for (std::size_t detector = 0; detector < importances.size(); ++detector) {
    std::vector<CellDerivatives> &cells = outcome.derivatives.emplace_back();
    PathLengths &lengths = outcome.path_lengths.emplace_back();
    const Detector &own = problem_.detectors[detector];
    if (!reach.partners[detector] || !own.reads(problem_.sources[source]))
      continue;
    const PieceDerivatives pieces = light.derivatives(
        own.patch, reach.window
                       ? importances[detector].share_with(light, plan_.finder->skipped_share())
                       : importances[detector].share_with(sampled));
    cells = cell_derivatives(sampled, pieces);
    lengths = mean_path_lengths(sum_by_region(sampled, pieces.absorption),
                                complex_value(outcome.sample.detectors[detector]));

    const Window *const window = plan_.detectors[detector].window.get();
    double at_rim = 0;
    double all = 0;
    for (const CellDerivatives &cell : cells) {
      all += std::abs(cell.absorption);
      if (window != nullptr && plan_.finder->is_near_rim(*window, sampled.grid.cell(cell.index)))
        at_rim += std::abs(cell.absorption);
    }
    at_rim = ranks_.sum(at_rim);
    all = ranks_.sum(all);
    if (at_rim > most_at_rim * all || (window != nullptr && all == 0) ||
        plan_.detectors[detector].n_cells == 0)
      monitor_.warn(fmt::format("The sensitivity of detector {} reaches beyond its window, and is "
                                "cut short. Lower Output/Floor.",
                                own.name));
  }
}

void Team::check_resolution(std::size_t source, const Reach &reach, const Sample &sample) {
  Sample own = sample;
  own.detectors = chosen(sample.detectors, reach.partners);
  own.probes = chosen(sample.probes, reach.partners, sample.detectors.size());
  accuracy::check_resolution({model_, stage_->body, stage_->survey, problem_.sources.size()},
                             problem_.sources[source], readings_of({own}), ranks_, monitor_);
}

} // namespace turbid::optodes
