#include "engine/solve_group.h"

#include "engine/choice.h"
#include "engine/regridding.h"
#include "planner/search_report.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

namespace turbid::engine {
namespace {

using planner::Support;

/// Each further try lowers a window's thresholds so much. After the last, the whole body is solved.
constexpr double caution_step = 10;
constexpr int n_tries = 4;

/// A sensitivity is cut short if so much of it lies at the boundary of the detector's window.
constexpr double most_at_boundary = 0.02;

} // namespace

SolveGroup::SolveGroup(std::shared_ptr<const planner::Plan> plan, const Ranks &ranks,
                       Monitor &monitor, std::shared_ptr<Body::Store> cut_cells)
    : plan_(std::move(plan)),
      discretizer_({plan_->method, plan_->problem, plan_->rate, ranks,
                    cut_cells ? std::move(cut_cells) : std::make_shared<Body::Store>(),
                    plan_->request.keeps_slabs},
                   &monitor) {
  at(plan_->on(plan_->sources.empty() ? Support() : plan_->sources.front(), plan_->given));
}

Assessment SolveGroup::assess(bool thorough) {
  const planner::Plan &plan = *plan_;
  const auto model =
      at(plan.on(plan.sources.empty() ? Support() : plan.sources.front(), plan.given));
  Assessment assessment = model->own().assess(thorough);
  assessed_.insert(assessment.warnings.begin(), assessment.warnings.end());
  std::vector<std::string> &findings = assessment.findings;
  if (plan.has_windows())
    findings.insert(findings.begin(),
                    fmt::format("Each optode is solved on a window of its own, for fields down to "
                                "{:g} of their peak. In the first source's:",
                                plan.floor));
  if (plan.chooses)
    findings.push_back(
        fmt::format("It chooses its resolution, for an accuracy of {:g} %. Each large "
                    "trial says what memory it needs.",
                    100 * *plan.problem.accuracy));
  else if (!plan.given.lines[0].empty())
    findings.push_back(fmt::format("It solves on the given lines, {}.",
                                   planner::describe_cells(model->sampled().grid)));
  if (plan.shares_solves)
    findings.emplace_back("Each rank makes some of the solves alone.");
  return assessment;
}

LightCone SolveGroup::light_cone(const ResolvedModel &model, const Source &source) const {
  if (!plan_->method.is_general())
    return {};
  return {model.lit().sampled(), source, model.resolution.angle() > 0};
}

const planner::Estimate *SolveGroup::estimate_of(Choice &choice, const Source &source) {
  if (!choice.estimate && plan_->request.takes_steps && plan_->method.is_general())
    choice.estimate = search(*this, source, {choice.resolution.window}).choice.estimate;
  return choice.estimate ? &*choice.estimate : nullptr;
}

void SolveGroup::widen_until(const Source &source,
                             const std::function<bool(const Support &)> &attempt) {
  for (int n_tried = 0;; ++n_tried) {
    Support support;
    ranks().agree_on_errors([&] {
      support = n_tried < n_tries ? plan_->support_of(source, std::pow(caution_step, n_tried))
                                  : plan_->finder->whole_body();
    });
    if (support.window)
      monitor().note(fmt::format("Its window has {:.0f} cells.", support.n_cells));
    if (attempt(support))
      return;
    monitor().note("The light reaches further than that.");
  }
}

std::unique_ptr<SteadyLight> SolveGroup::solve(const Source &source, Guess *guess) {
  if (plan_->problem.regime == Regime::transient)
    throw InputError("Problem",
                     "A transient problem has no single solution. Step it with start().");
  std::unique_ptr<SteadyLight> light;
  widen_until(source, [&](const Support &support) {
    Findings found = choose(*this, source, support);
    const Resolution &resolution = found.choice.resolution;
    if (!(light = std::move(found.light))) {
      const std::shared_ptr<const ResolvedModel> model = at(resolution);
      if (support.window && !plan_->chooses && !plan_->request.fixed)
        for (const std::string &warning : model->own().assess(false).warnings)
          if (assessed_.count(warning) == 0)
            monitor().warn(warning);
      SystemLoad load{source};
      if (guess != nullptr && guess->resolution == resolution)
        load.guess = std::move(guess->unknowns);
      light = std::make_unique<SteadyLight>(*this, source, model,
                                            model->solve(plan_->rate, std::move(load)));
    }
    light->choice = std::move(found.choice);
    if (support.window && !(light->beyond = look_beyond(*plan_->finder, light->solution, source)))
      light.reset();
    return light != nullptr;
  });
  light->estimate = [this, own = light.get()] { return estimate_of(own->choice, own->source); };
  if (guess != nullptr)
    *guess = {light->choice.resolution, light->solution.unknowns()};
  return light;
}

std::unique_ptr<Solution> SolveGroup::adopt(const Source &source, std::vector<double> unknowns) {
  const auto model = at(plan_->given);
  SystemLoad load{source};
  load.guess.own = std::move(unknowns);
  Demands demands;
  demands.iterates = demands.is_reported = false;
  return std::make_unique<SteadyLight>(*this, source, model,
                                       model->solve(plan_->rate, std::move(load), demands));
}

/// A pulse cannot be taken back once it has been written. So its window is tried on the light that
/// grows by a factor e over the run, which takes one solve.
Support SolveGroup::support_for_pulse(const Source &source) {
  Support wide_enough;
  widen_until(source, [&](const Support &support) {
    wide_enough = support;
    Demands demands;
    demands.is_reported = false;
    return !support.window ||
           look_beyond(*plan_->finder,
                       at(plan_->on(support, plan_->given))
                           ->solve(1 / plan_->problem.time.end, {source}, demands),
                       source);
  });
  return wide_enough;
}

Importance SolveGroup::solve_detector(std::size_t detector, const Resolution &like,
                                      const Source *further) {
  std::vector<const Source *> sources = plan_->sources_of(detector);
  if (further != nullptr)
    sources.push_back(further);
  return at(plan_->on(plan_->support_of(detector, further), like))->importance(detector, sources);
}

void SolveGroup::keep_detector(std::size_t detector, Importance whole) {
  detectors_.insert(
      {detector,
       {plan_->on(plan_->support_of(detector, nullptr), plan_->given), std::move(whole)}});
}

void SolveGroup::forget_trials() {
  for (auto kept = detectors_.begin(); kept != detectors_.end();)
    kept = kept->second.resolution.lines == plan_->given.lines ? std::next(kept)
                                                               : detectors_.erase(kept);
}

const SolveGroup::KeptDetector &SolveGroup::detector_for(const SteadyLight &light,
                                                         std::size_t detector) {
  const Resolution &like = light.model->resolution;
  const bool is_planned = light.number && plan_->sources[*light.number].reads(detector) &&
                          plan_->problem.detectors[detector].reads(light.source);
  for (auto [kept, end] = detectors_.equal_range(detector); kept != end; ++kept) {
    const auto &[resolution, importance] = kept->second;
    // Where the iteration did not watch it, a detector's light is exact only if it is bright.
    const auto serves_too = [&, &importance = importance] {
      const SampledProblem &sampled = light.model->sampled();
      return importance.is_bright_in(sampled, entry_cells(sampled, light.source),
                                     light.model->own().dimness());
    };
    if (resolution.is_like(like) && (is_planned || (!resolution.window && serves_too())))
      return kept->second;
    if (resolution.is_like(like)) {
      detectors_.erase(kept);
      break;
    }
  }
  if (plan_->problem.sources.size() == 1 && (plan_->chooses || !plan_->has_windows()))
    detectors_.clear();
  const Source *const further = is_planned ? nullptr : &light.source;
  const Resolution resolution = plan_->on(plan_->support_of(detector, further), like);
  if (!(resolution == like))
    light.model->release_memory();
  Importance part = solve_detector(detector, like, further);
  // Only the same window has the same slabs.
  const bool stays = !plan_->finder || ranks().size() == 1;
  return detectors_
      .insert({detector, {resolution, stays ? std::move(part) : part.joined(ranks())}})
      ->second;
}

std::optional<Derivatives> SolveGroup::derivatives(const SteadyLight &light, std::size_t detector) {
  const SampledProblem &sampled = light.model->sampled();
  if (!sampled.reads(detector))
    return Derivatives{{}, std::vector<Complex>(plan_->problem.medium.n_materials())};
  auto known = light.known_derivatives.extract(detector);
  std::optional<Sensitivity> pieces =
      known ? std::move(known.mapped()) : derivatives_by_piece(light, detector);
  if (!pieces)
    return {};
  return Derivatives{cell_derivatives(sampled, *pieces), std::move(pieces->absorption_by_region)};
}

std::optional<Sensitivity> SolveGroup::derivatives_by_piece(const SteadyLight &light,
                                                            std::size_t detector) {
  const KeptDetector &kept = detector_for(light, detector);
  std::optional<Sensitivity> pieces =
      light.model->derivatives(light.solution, detector, kept.importance);
  if (const Window *const window = kept.resolution.window.get();
      pieces && window != nullptr &&
      share_at_boundary(*plan_->finder, *window, light.model->sampled(), *pieces) >
          most_at_boundary)
    monitor().warn(fmt::format("The sensitivity of detector {} reaches beyond its window, and is "
                               "cut short. Lower Output/Floor.",
                               plan_->problem.detectors[detector].name));
  return pieces;
}

} // namespace turbid::engine
