#include "transport/discontinuous/projected_pulse.h"

#include "numerics/quick_pulses.h"
#include "transport/discontinuous/evolution.h"
#include "transport/discontinuous/summed_pulse.h"

#include <fmt/core.h>

namespace turbid::discontinuous {
namespace {

/// With fewer values of the radiance, steps take a few seconds.
constexpr double least_size = 2e6;

/// The fields follow light that diffuses. It must have scattered within this share of the run.
constexpr double longest_flight = 0.05;

/// Each set of fields covers about a factor of ten, from the first output to the end.
constexpr double widest_range = 1000;

/// A set that has not settled by then will not.
constexpr std::size_t most_fields = 36;

/// The one number of a stored state, where that of steps begins with ten.
constexpr double state_version = 1;

/// Gives an archive's first numbers once more.
class Rewound : public StateArchive {
public:
  Rewound(StateArchive &archive, std::vector<double> first)
      : archive_(archive), first_(std::move(first)) {}

  bool is_loading() const override { return true; }
  void values(const std::string &name, std::vector<double> &values) override {
    if (first_.empty())
      archive_.values(name, values);
    else
      values = std::exchange(first_, {});
  }
  void records(const std::string &name, std::size_t n_records, std::size_t size,
               const std::function<void(std::size_t, double *)> &transfer) override {
    archive_.records(name, n_records, size, transfer);
  }

private:
  StateArchive &archive_;
  std::vector<double> first_;
};

/// Its first steps add fields, and leave the time at 0. With the last field it knows all outputs.
/// If the fields do not settle, it turns to steps.
class ProjectedPulse : public Evolution, public PerhapsStepless {
public:
  ProjectedPulse(Iteration &iteration, const Source &source)
      : iteration_(iteration), source_(source), end_(iteration.space().problem.time.end) {
    if (sums_.emplace_back(iteration, source, nullptr).flight_time() > longest_flight * end_)
      turn_to_steps();
  }

  bool has_step_errors() const override { return steps_ != nullptr; }
  double time() const override { return steps_ ? steps_->time() : is_complete_ ? end_ : 0; }

  const Solution &solution(double time) override {
    if (steps_)
      return steps_->solution(time);
    while (sums_.size() > 1 && time >= sums_.end()[-2].first_time())
      sums_.pop_back();
    const Instant &light = sums_.back().light_at(time);
    sign_watch_.see(light, time, iteration_.tolerance(), iteration_.monitor());
    return light;
  }

  void step(double next_output) override {
    if (steps_)
      return steps_->step(next_output);
    SummedPulse &sum = sums_.back();
    if (!sum.improve()) {
      if (sum.fields().readings.size() <= most_fields && sum.fields().basis.strength > 0)
        return;
      iteration_.monitor().note("A few fields cannot follow this pulse, so transport takes steps.");
      return turn_to_steps();
    }
    iteration_.monitor().note(fmt::format(
        "Transport follows the pulse from {:g} ps with {} fields, which took {} sweeps.",
        sum.first_time(), sum.fields().readings.size(), sum.fields().n_sweeps));
    is_complete_ = sum.is_earliest();
    if (!is_complete_)
      sums_.emplace_back(iteration_, source_, &sum);
  }

  /// The fields are not stored: like a stationary solve, they are found again.
  void transfer_state(StateArchive &archive) override {
    if (steps_ && !archive.is_loading())
      return steps_->transfer_state(archive);
    std::vector<double> head{state_version};
    archive.values("stepper", head);
    if (head.size() == 1)
      return;
    turn_to_steps();
    Rewound rewound(archive, head);
    steps_->transfer_state(rewound);
  }

private:
  void turn_to_steps() {
    sums_.clear();
    if (!steps_)
      steps_ = start_evolution(iteration_, source_);
  }

  Iteration &iteration_;
  Source source_;
  double end_;
  std::deque<SummedPulse> sums_; ///< from the latest times to the earliest
  SignWatch sign_watch_;
  std::unique_ptr<Evolution> steps_;
  bool is_complete_ = false;
};

} // namespace

std::unique_ptr<Evolution> start_projected_pulse(Iteration &iteration, const Source &source) {
  const Discretization &space = iteration.space();
  const Schedule &schedule = space.problem.time;
  const std::vector<OutputTime> times = output_times(space.problem);
  const bool suits = double(space.n_tissue_cells * space.radiance_size() *
                            space.ordinates.n_octants()) >= least_size &&
                     !schedule.step && schedule.refinement == 1 && source.power > 0 &&
                     !std::holds_alternative<FieldLight>(source.light) && times.size() > 1 &&
                     schedule.end <= widest_range * times[1].time &&
                     iteration.affords_single(least_shift(schedule));
  return suits ? std::make_unique<ProjectedPulse>(iteration, source)
               : start_evolution(iteration, source);
}

} // namespace turbid::discontinuous
