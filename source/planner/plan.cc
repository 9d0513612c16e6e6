#include "planner/plan.h"

#include "base/machine.h"
#include "base/threads.h"
#include "regimes/resolved_model.h"
#include "sampling/output_times.h"

#include <turbid/base/errors.h>

#include <fmt/format.h>

#include <algorithm>

namespace turbid::planner {
namespace {

/// Fewer cells take seconds as a whole.
constexpr double least_cells_for_windows = 250'000;
constexpr double usual_floor = 1e-5;
constexpr double least_floor = 1e-7;

/// The grid that stands in until a search has chosen must fit any machine.
constexpr std::size_t most_stand_in_cells = 50'000;

/// Less work than this is done by time steps, which keep the energy and the foot of a pulse better.
constexpr double least_work_to_reduce = 8;

/// Throws an InputError if they do not span the problem's grid.
GridLines checked_lines(const Method &method, const Grid &grid) {
  GridLines lines;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double size = grid.size()[axis];
    const double least_width = 1e-9 * size;
    std::vector<double> &given = lines[axis] = method.own.lines[axis];
    const auto is_no_cell = [&](double low, double high) { return !(high - low > least_width); };
    if (given.size() < 2 || given.front() != 0 || !(std::abs(given.back() - size) < 1e-6 * size) ||
        std::adjacent_find(given.begin(), given.end(), is_no_cell) != given.end() ||
        is_no_cell(given[given.size() - 2], size))
      throw InputError(method.section + "/" + lines_key(axis),
                       fmt::format("Give coordinates that rise from 0 to {:g}, or remove the lines "
                                   "of all axes.",
                                   size));
    given.back() = size;
  }
  return lines;
}

/// Each rank finds some, and tells the others.
std::vector<Support> find_together(const Plan &plan, std::size_t n,
                                   const std::function<Support(std::size_t)> &find) {
  const Ranks &ranks = plan.ranks;
  std::vector<Support> supports(n);
  ranks.agree_on_errors([&] {
    run_tasks(n, [&](std::size_t i) {
      if (int(i % ranks.size()) == ranks.rank())
        supports[i] = find(i);
    });
  });
  const auto shared = [&](const std::vector<bool> &own) {
    const std::vector<char> all = ranks.concatenate(std::vector<char>(own.begin(), own.end()));
    return std::vector<bool>(all.begin(), all.end());
  };
  for (Support &support : supports) {
    const Window own = support.window ? *support.window : Window();
    Window window{plan.finder->blocks().grid, shared(own.keeps), shared(own.is_read)};
    support = {window.keeps.empty() ? nullptr : std::make_shared<Window>(std::move(window)),
               ranks.sum(support.n_cells)};
  }
  return supports;
}

bool has_lines(const OwnResolution &own) {
  return std::any_of(own.lines.begin(), own.lines.end(),
                     [](const std::vector<double> &lines) { return !lines.empty(); });
}

/// All that the user has spelled out.
Resolution as_written(const Method &method, const Problem &problem) {
  Resolution given = method.settings(problem);
  if (has_lines(method.own))
    given.lines = checked_lines(method, problem.grid);
  given.step_division = method.own.step_division.value_or(1);
  if (!(given.step_division >= 1 && given.step_division <= 1e6))
    throw InputError(method.section + "/Step division", "Give a number from 1 to 1e6.");
  if (!(method.own.most_cells.value_or(1) >= 1))
    throw InputError(method.section + "/Maximum cells", "Give a number of at least 1.");
  return given;
}

} // namespace

Request Request::of_a_host() {
  Request request;
  request.keeps_slabs = request.takes_steps = true;
  request.may_share_solves = false;
  return request;
}

bool has_own_cells(const OwnResolution &own) {
  return own.most_cells || has_lines(own);
}

bool chooses_resolution(const Method &method, const Problem &problem) {
  return method.is_general() && problem.accuracy && !has_own_cells(method.own);
}

Cost least_cost(const Method &method, const Problem &problem) {
  Resolution least = as_written(method, problem);
  const Grid &grid = problem.grid;
  if (least.lines[0].empty() && (chooses_resolution(method, problem) || method.own.most_cells))
    for (int axis = 0; axis < grid.dimension(); ++axis)
      for (int i = 0; i <= 8; ++i)
        least.lines[axis].push_back(grid.size()[axis] * i / 8);
  return cost_of(method, problem, least);
}

Plan::Plan(std::shared_ptr<const Method> of_model, const Problem &problem, Request asked,
           const Ranks &ranks, const Plan *sibling)
    : method(*of_model), problem(problem), request(std::move(asked)), ranks(ranks),
      rate(request.rate.value_or(Complex(0, problem.angular_frequency()))),
      free_memory(request.free_memory ? *request.free_memory : memory_at_hand(ranks)),
      // A run without instruments is after its field.
      readings(problem,
               {request.wants_times_of_flight, request.wants_sensitivities,
                request.wants_fields && problem.probes.empty() && problem.detectors.empty()}),
      chooses(chooses_resolution(method, problem) && !request.fixed),
      owned_method_(std::move(of_model)),
      survey_(sibling != nullptr ? sibling->survey_ : std::make_shared<std::optional<Survey>>()) {
  ranks.agree_on_errors([this] { choose_for_the_whole_body(); });
  find_windows();

  // A rank that works alone saves no state, which a reduced model has none of anyway.
  const bool may_share = ranks.size() > 1 && sources.size() >= std::size_t(ranks.size()) &&
                         (problem.regime != Regime::transient || given.reduces_pulses);
  if (may_share && request.may_share_solves) {
    // The rest is for what the estimates miss, and for the finer grids of a search.
    const double bytes = memory_if(true) * (chooses ? 100 : 1 / 0.7);
    shares_solves = bytes > 0 && bytes < free_memory;
  }
}

void Plan::choose_for_the_whole_body() {
  if (chooses && !(*problem.accuracy > 0 && *problem.accuracy < 1))
    throw InputError("Accuracy", "Give a relative error above 0 and below 1, such as 0.02.");
  if (problem.floor && !(*problem.floor >= 0 && *problem.floor <= 0.01))
    throw InputError("Output/Floor", "Give a share from 0 to 0.01.");

  given = request.fixed ? *request.fixed : as_written(method, problem);
  if (!method.is_general())
    return;
  if (method.own.most_cells && !has_lines(method.own) && !request.fixed)
    given.lines = lines_within(survey(), *method.own.most_cells, ranks.size());
  Resolution usual = given;
  if (chooses) {
    grading_.emplace(survey(), Purpose{problem.sources, request.wants_fields});
    const Ladder all = ladder(nullptr, {}, ranks.size());
    usual = all.at({});
    for (int level = -2; level >= -12; level -= 2)
      if (given = all.at(with({}, cells, level));
          grid_of(problem, given).n_cells() <= most_stand_in_cells)
        break;
  }

  const bool is_pulse = problem.regime == Regime::transient;
  if (is_pulse && request.takes_steps)
    return;
  // A study of convergence refines the steps.
  given.reduces_pulses = is_pulse && !problem.time.step && problem.time.refinement == 1 &&
                         cost_of(method, problem, usual).work >= least_work_to_reduce;

  const RectilinearGrid grid = grid_of(problem, usual);
  method.check_size({problem, grid}, usual, ranks.size());
  const Cell &n = grid.cells();
  if (problem.floor)
    floor = *problem.floor;
  else if (double(n[0]) * n[1] * n[2] >= least_cells_for_windows &&
           BodySize({problem, grid}).n_cells >= least_cells_for_windows)
    floor = usual.angle() > 0 ? std::clamp(usual.tolerance, least_floor, usual_floor) : usual_floor;
}

void Plan::find_windows() {
  const std::size_t n_detectors = request.wants_sensitivities ? problem.detectors.size() : 0;
  if (floor == 0) {
    sources.assign(problem.sources.size(), {nullptr, 1});
    return detectors.assign(n_detectors, {nullptr, 1});
  }
  ranks.agree_on_errors([this] {
    finder.emplace(survey(), floor, request.wants_times_of_flight);
    for (const Source &source : problem.sources)
      lamps_.push_back(finder->lamp_of(source));
  });
  sources = find_together(*this, lamps_.size(),
                          [this](std::size_t source) { return finder->of_source(lamps_[source]); });
  detectors = find_together(*this, n_detectors,
                            [this](std::size_t detector) { return support_of(detector, nullptr); });
}

const Survey &Plan::survey() const {
  return *survey_ ? **survey_ : survey_->emplace(problem, rate);
}

std::optional<std::size_t> Plan::number_of(const Source &source) const {
  for (std::size_t i = 0; i < problem.sources.size(); ++i)
    if (&problem.sources[i] == &source)
      return i;
  return {};
}

Support Plan::support_of(const Source &source, double caution) const {
  if (const std::optional<std::size_t> number = number_of(source); number && caution == 1)
    return sources[*number];
  return finder ? finder->of_source(finder->lamp_of(source), caution) : Support{nullptr, 1};
}

std::vector<const Source *> Plan::sources_of(std::size_t detector) const {
  std::vector<const Source *> read;
  for (std::size_t i = 0; i < sources.size(); ++i)
    if (sources[i].reads(detector) && problem.detectors[detector].reads(problem.sources[i]))
      read.push_back(&problem.sources[i]);
  return read;
}

Support Plan::support_of(std::size_t detector, const Source *further) const {
  if (further == nullptr && detector < detectors.size())
    return detectors[detector];
  if (!finder)
    return {nullptr, 1};
  std::vector<const WindowFinder::Lamp *> lamps;
  for (const Source *source : sources_of(detector)) {
    // A source on the whole body gets whole sensitivities.
    if (!sources[*number_of(*source)].window)
      return finder->whole_body();
    lamps.push_back(&lamps_[*number_of(*source)]);
  }
  WindowFinder::Lamp lamp;
  if (further != nullptr)
    lamps.push_back(&(lamp = finder->lamp_of(*further)));
  return lamps.empty() ? Support() : finder->of_detector(detector, lamps);
}

bool Plan::has_windows() const {
  return std::any_of(sources.begin(), sources.end(), [](const Support &s) { return s.window; });
}

Resolution Plan::on(const Support &support, Resolution resolution) const {
  resolution.window = support.window;
  resolution.skipped_share =
      std::max(given.skipped_share, support.window ? finder->skipped_share() : 0);
  return resolution;
}

Ladder Plan::ladder(const Source *further, const Support &support, int n_ranks) const {
  Grading grading = chooses ? *grading_ : Grading(survey(), {});
  if (further != nullptr && !(chooses && number_of(*further)))
    grading.grade_for(*further);
  Refinement first;
  first.accuracy = chooses ? problem.accuracy : std::nullopt;
  return {method, survey(), std::move(grading), first, on(support, given), n_ranks};
}

Resolution Plan::final(const Ladder &ladder, const Levels &levels) const {
  Resolution resolution = ladder.at(levels);
  if (!chooses)
    std::tie(resolution.lines, resolution.element_degree) =
        std::tie(given.lines, given.element_degree);
  return resolution;
}

std::string Plan::fixed_parameters(const Levels &levels) const {
  const Resolution chosen = ladder(nullptr, {}, shares_solves ? 1 : ranks.size()).at(levels);
  KeyValues keys = method.keys(chosen);
  if (problem.regime == Regime::transient)
    keys.emplace_back("Step division", fmt::format("{}", chosen.step_division));
  for (int axis = 0; axis < problem.grid.dimension(); ++axis)
    keys.emplace_back(lines_key(axis), fmt::format("{}", fmt::join(chosen.lines[axis], ", ")));

  std::string text = "subsection " + method.section + "\n";
  for (const auto &[key, value] : keys)
    text += fmt::format("  set {} = {}\n", key, value);
  return text + "end\n";
}

double Plan::memory_if(bool are_ranks_apart) const {
  const auto is_smaller = [](const Support &a, const Support &b) { return a.n_cells < b.n_cells; };
  Support largest{nullptr, 0};
  double n_kept_cells = 0;
  for (const Support &source : sources)
    largest = std::max(largest, source, is_smaller);
  for (const Support &detector : detectors) {
    largest = std::max(largest, detector, is_smaller);
    // The one source of a whole body has no more need of a detector's light after its pair.
    n_kept_cells = detector.n_cells + (sources.size() > 1 || has_windows() ? n_kept_cells : 0);
  }

  const Cost cost = cost_of(method, problem, on(largest, given));
  const double for_a_solve =
      cost.memory + std::max(request.wants_sensitivities ? cost.pair_memory : 0,
                             request.wants_times_of_flight ? cost.state_memory : 0);
  const bool are_copies = are_ranks_apart || has_windows();
  return for_a_solve * (are_ranks_apart ? ranks.size() : 1) +
         cost.importance_memory * n_kept_cells / std::max(largest.n_cells, 1.) *
             (are_copies ? ranks.size() : 1);
}

} // namespace turbid::planner
