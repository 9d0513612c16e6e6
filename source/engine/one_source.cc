#include "engine/one_source.h"

#include "analysis/sample.h"
#include "base/extremes.h"
#include "engine/pulse_light.h"
#include "engine/steady_light.h"
#include "planner/search_report.h"

#include <fmt/core.h>

#include <numeric>

namespace turbid::engine {
namespace {

class SourceRun {
public:
  SourceRun(SolveGroup &group, const Source &source, const Wishes &wishes, Receiver &receiver)
      : group_(group), plan_(group.plan()), problem_(plan_.problem), source_(source),
        list_(plan_.readings), wishes_(wishes), receiver_(receiver), readings_(list_.size()) {}

  void solve_steady(Guess *guess) {
    std::unique_ptr<SteadyLight> light = group_.solve(source_, guess);
    const Choice &choice = light->choice;
    Sample sample = light->sample();
    note_dark_readings(sample);
    if (plan_.request.wants_times_of_flight)
      add_times_of_flight(*light, sample);
    observe(*light, sample, true);
    Record ending;
    if (wishes_.sensitivities)
      ending.path_lengths = find_sensitivities(*light);
    if (choice.estimate && list_.extras.path_lengths)
      ending.path_errors = path_errors(choice, ending.path_lengths);
    finish(choice, std::move(ending));
  }

  void follow_pulse() {
    std::optional<PulseLight> pulse;
    std::optional<std::vector<Sample>> earlier;
    while (!earlier)
      earlier = receiver_.resume(pulse.emplace(group_, source_));
    samples_ = std::move(*earlier);
    step_through_outputs(
        *pulse, problem_, samples_.size(), [&] { receiver_.before_step(*pulse); },
        [&](const OutputTime &when) {
          receiver_.after_steps();
          GridLight &light = pulse->light_at(when.time);
          observe(light, light.sample(), when.has_snapshot);
        });
    finish(pulse->choice(), {});
  }

private:
  void note_dark_readings(const Sample &sample) const {
    std::size_t n_dark = 0;
    for (const auto kind : {&Floors::probes, &Floors::detectors})
      for (std::size_t i = 0; sample.floors && i < ((*sample.floors).*kind).size(); ++i)
        n_dark += sample.floor(kind, i) ? 1 : 0;
    if (n_dark > 0)
      group_.monitor().note(
          fmt::format("{} of the readings of {} lie below their floor, and are given as 0.", n_dark,
                      source_.name));
  }

  void add_times_of_flight(const SteadyLight &light, Sample &sample) {
    if ((sample.times_of_flight = light.times_of_flight()).empty())
      return group_.monitor().warn("This model or scheme gives no Time of flight. The linear "
                                   "discontinuous scheme and diffusion do.");
    list_.put(sample.times_of_flight, readings_);
    for (std::size_t i = 0; light.choice.estimate && i < 2 * sample.times_of_flight.size(); ++i)
      (i % 2 == 0 ? sample.errors->mean_times : sample.errors->time_variances)
          .push_back(sample.times_of_flight[i / 2]
                         ? error_of(light.choice, list_.first_time_of_flight() + i, 0)
                         : NAN);
  }

  /// Relative.
  double error_of(const Choice &choice, std::size_t reading, double further) const {
    const Complex value = readings_[reading];
    return relative_error(choice.estimate->error(reading, value) + further, value);
  }

  /// A window cuts off the rarest paths.
  std::vector<PathLengths> path_errors(const Choice &choice, std::vector<PathLengths> paths) {
    for (std::size_t detector = 0; detector < paths.size(); ++detector) {
      PathLengths &own = paths[detector];
      const std::size_t first = list_.first_path_of(detector);
      std::copy(own.begin(), own.end(), &readings_[first]);
      const double lost =
          choice.resolution.skipped_share * std::accumulate(own.begin(), own.end(), 0.);
      for (std::size_t region = 0; region < own.size(); ++region)
        own[region] = error_of(choice, first + region, lost);
    }
    return paths;
  }

  /// Warns if the field is so far below 0 that a map would show it.
  void watch_sign(const CellLight &field, const Sample &sample) const {
    constexpr double plain_to_see = 0.01;
    Extremes fluence;
    for (const CellMeans &cell : field.cells)
      fluence.include(cell.fluence.real());
    fluence.join(group_.ranks());
    const bool has_faded =
        problem_.regime == Regime::transient &&
        std::abs(sample.balance.stored) < 1e-7 * std::abs(sample.balance.injected);
    if (!has_faded && problem_.regime != Regime::frequency &&
        !std::holds_alternative<FieldLight>(source_.light) &&
        fluence.low < -plain_to_see * fluence.high)
      group_.monitor().warn(fmt::format(
          "The fluence{} falls below 0 in places, by over 1 % of its peak. The light changes too "
          "fast there for the resolution; refine it if the field matters.",
          problem_.regime == Regime::transient ? fmt::format(" at {:g} ps", sample.time) : ""));
  }

  void observe(GridLight &light, const Sample &sample, bool is_snapshot) {
    samples_.push_back(sample);
    std::optional<CellLight> fields;
    if (is_snapshot && plan_.request.wants_fields)
      watch_sign(fields.emplace(light.cells()), sample);
    std::vector<PostprocessorValue> values;
    if (is_snapshot && wishes_.postprocess) {
      light.open_to_places();
      values = wishes_.postprocess(light, sample.time, group_.ranks());
    }
    receiver_.take(sample, std::move(fields), std::move(values));
  }

  std::vector<PathLengths> find_sensitivities(const SteadyLight &light) {
    const Sample &sample = samples_.front();
    std::vector<PathLengths> paths(problem_.detectors.size());
    for (std::size_t detector = 0; detector < paths.size(); ++detector) {
      if (!problem_.detectors[detector].reads(source_) ||
          sample.floor(&Floors::detectors, detector))
        continue;
      receiver_.begin_detector(detector);
      const std::optional<Derivatives> found = group_.derivatives(light, detector);
      if (!found)
        return {};
      paths[detector] =
          mean_path_lengths(found->by_region, complex_value(sample.detectors[detector]));
      receiver_.take_sensitivity(detector, found->cells);
    }
    return paths;
  }

  void finish(const Choice &choice, Record ending) {
    if (plan_.chooses) {
      ending.levels = {choice.levels.begin(), choice.levels.end()};
    } else if (choice.estimate) {
      for (std::size_t row = 0; row < samples_.size(); ++row) {
        const Sample &sample = samples_[row];
        Complex *next = &readings_[row * list_.per_time()];
        for (const std::vector<Reading> *some : {&sample.probes, &sample.detectors})
          next = std::transform(some->begin(), some->end(), next, complex_value);
        std::copy(sample.balance.absorbed.begin(), sample.balance.absorbed.end(), next);
      }
      report_errors(*choice.estimate, list_, source_, readings_, plan_.method.section,
                    group_.monitor());
    }
    receiver_.finish(std::move(ending));
  }

  SolveGroup &group_;
  const planner::Plan &plan_;
  const Problem &problem_;
  const Source &source_;
  const ReadingList &list_;
  const Wishes &wishes_;
  Receiver &receiver_;
  std::vector<Sample> samples_;
  Readings readings_;
};

} // namespace

void solve_source(SolveGroup &group, const Source &source, const Wishes &wishes, Guess *guess,
                  Receiver &receiver) {
  group.monitor().progress(0);
  SourceRun run(group, source, wishes, receiver);
  if (group.plan().problem.regime == Regime::transient)
    run.follow_pulse();
  else
    run.solve_steady(guess);
}

} // namespace turbid::engine
