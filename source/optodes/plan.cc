#include "optodes/plan.h"

#include "sampling/balanced_slabs.h"

#include <algorithm>
#include <numeric>

namespace turbid::optodes {
namespace {

/// Each rank finds some, and tells the others.
std::vector<Reach> find_together(const Plan &plan, std::size_t n,
                                 const std::function<Reach(std::size_t)> &find) {
  const Ranks &ranks = plan.ranks;
  std::vector<Reach> reaches(n);
  const auto is_own = [&](std::size_t i) { return int(i % ranks.size()) == ranks.rank(); };
  ranks.agree_on_errors([&] {
    run_tasks(n, [&](std::size_t i) {
      if (is_own(i))
        reaches[i] = find(i);
    });
  });
  const auto shared = [&](const std::vector<bool> &own) {
    const std::vector<char> all = ranks.concatenate(std::vector<char>(own.begin(), own.end()));
    return std::vector<bool>(all.begin(), all.end());
  };
  for (Reach &reach : reaches) {
    reach.n_cells = ranks.sum(reach.n_cells);
    reach.partners = shared(reach.partners);
    std::vector<bool> keeps = shared(reach.window ? reach.window->keeps : std::vector<bool>());
    if (!reach.window && !keeps.empty())
      reach.window =
          std::make_shared<Window>(plan.problem.grid, plan.finder->blocks(), std::move(keeps));
  }
  return reaches;
}

Body body_of(const Problem &problem, const Reach &reach) {
  Body body(problem);
  body.window = reach.window;
  return body;
}

} // namespace

const accuracy::RefinableModel *follows_plans(const Model &model, const Problem &problem) {
  const auto *const built_in = dynamic_cast<const accuracy::RefinableModel *>(&model);
  const bool suits = built_in != nullptr && problem.regime != Regime::transient &&
                     !problem.exciting && !problem.accuracy && !accuracy::has_lines(built_in->own);
  return suits ? built_in : nullptr;
}

double usual_floor(const std::vector<const accuracy::RefinableModel *> &models,
                   const Problem &problem) {
  // A smaller body takes seconds as a whole.
  constexpr double least_cells = 250'000;
  constexpr double least_floor = 1e-7;
  const Cell &n = problem.grid.cells();
  if (double(n[0]) * n[1] * n[2] < least_cells || BodySize(problem).n_cells < least_cells)
    return 0;
  double floor = 1e-5;
  for (const accuracy::RefinableModel *model : models)
    if (const accuracy::Coarseness own = model->coarseness(problem); own.angle > 0)
      floor = std::clamp(own.tolerance, least_floor, floor);
  return floor;
}

Plan::Plan(const Problem &problem, double floor, bool wants_sensitivities, const Ranks &ranks,
           bool wants_times_of_flight)
    : problem(problem), wants_sensitivities(wants_sensitivities),
      wants_times_of_flight(wants_times_of_flight), ranks(ranks) {
  const std::size_t n_detectors = wants_sensitivities ? problem.detectors.size() : 0;
  if (floor == 0) {
    const std::vector<bool> instruments(problem.detectors.size() + problem.probes.size(), true);
    sources.assign(problem.sources.size(), {nullptr, 1, instruments});
    detectors.assign(n_detectors, {nullptr, 1, std::vector<bool>(sources.size(), true)});
    return;
  }
  finder.emplace(problem, floor, wants_times_of_flight, ranks);
  sources = find_together(*this, problem.sources.size(),
                          [&](std::size_t source) { return finder->of_source(source); });
  detectors = find_together(*this, n_detectors, [&](std::size_t detector) {
    std::vector<bool> partners;
    for (std::size_t source = 0; source < sources.size(); ++source)
      partners.push_back(sources[source].partners[detector] && finder->is_wanted(source, detector));
    if (std::count(partners.begin(), partners.end(), true) == 0)
      return Reach{nullptr, 0, partners};
    // A source on the whole body gets whole sensitivities.
    const bool are_all_windows =
        std::all_of(sources.begin(), sources.end(), [](const Reach &s) { return s.window; });
    return are_all_windows ? finder->of_detector(detector, partners)
                           : finder->whole_body(sources.size());
  });
}

bool Plan::has_windows() const {
  return std::any_of(sources.begin(), sources.end(), [](const Reach &r) { return r.window; });
}

double Plan::memory(const accuracy::RefinableModel &model, bool are_ranks_apart) const {
  const auto is_smaller = [](const Reach &a, const Reach &b) { return a.n_cells < b.n_cells; };
  Reach largest = *std::max_element(sources.begin(), sources.end(), is_smaller);
  double n_kept_cells = 0;
  for (const Reach &detector : detectors) {
    largest = std::max(largest, detector, is_smaller);
    n_kept_cells += detector.n_cells;
  }
  const accuracy::Cost cost = model.cost_on(body_of(problem, largest));
  const double for_a_solve =
      cost.memory + std::max(wants_sensitivities ? cost.pair_memory : 0,
                             wants_times_of_flight ? cost.time_of_flight_memory : 0);
  const bool are_copies = are_ranks_apart || has_windows();
  return for_a_solve * (are_ranks_apart ? ranks.size() : 1) +
         cost.importance_memory * n_kept_cells / largest.n_cells * (are_copies ? ranks.size() : 1);
}

void Plan::consider_sharing(const std::vector<const accuracy::RefinableModel *> &models,
                            double free_memory) {
  // The rest is for the results that wait to be written, and for what the estimates miss.
  constexpr double share_of_memory = 0.7;
  const auto fits = [&](const accuracy::RefinableModel *model) {
    return memory(*model, true) < share_of_memory * free_memory;
  };
  shares_solves = ranks.size() > 1 && sources.size() >= std::size_t(ranks.size()) &&
                  std::all_of(models.begin(), models.end(), fits);
}

bool Plan::is_needed() const {
  return has_windows() || shares_solves || !balanced_slabs(problem, ranks.size()).empty();
}

std::vector<int> share_out(const std::vector<double> &sizes, int n_ranks) {
  std::vector<std::size_t> order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return sizes[a] > sizes[b]; });
  std::vector<double> loads(n_ranks);
  std::vector<int> owners(sizes.size());
  for (const std::size_t job : order) {
    owners[job] = int(std::min_element(loads.begin(), loads.end()) - loads.begin());
    loads[owners[job]] += sizes[job];
  }
  return owners;
}

} // namespace turbid::optodes
