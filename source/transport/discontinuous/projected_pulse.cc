#include "transport/discontinuous/projected_pulse.h"

#include "accuracy/readings.h"
#include "numerics/quick_pulses.h"
#include "transport/discontinuous/evolution.h"
#include "transport/discontinuous/pulse_fields.h"

#include <fmt/core.h>

namespace turbid::discontinuous {
namespace {

/// With fewer values of the radiance, steps take a few seconds.
constexpr double least_size = 2e6;

/// The fields follow light that diffuses. It must have scattered within this share of the run.
constexpr double longest_flight = 0.05;

/// They follow times from the first output to the end, if these are within this factor.
constexpr double widest_range = 1000;

/// Beyond this, steps are about as quick.
constexpr std::size_t most_fields = 48;

/// Steps of the factors are so cheap that their error can be left out of account.
constexpr StepBudget fine_steps{step_budget.fewest_steps, step_budget.shortest_share, 6};

/// The first of a stored state's numbers says which kind it is. Those of steps are ten.
constexpr double state_version = 1;
constexpr std::size_t state_size = 7;

/// The first field's light has then spread for a time midway between the first output and the end.
double shift_for(const accuracy::ReadingList &list) {
  const double end = list.times.back().time;
  return 5 / std::sqrt(end * std::min(list.times[1].time, end / 100));
}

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

/// Sums the fields, once it has enough.
class SummedPulse : public ProjectedStepper {
public:
  SummedPulse(Iteration &iteration, const Source &source)
      : ProjectedStepper(iteration.space(), source, iteration.space().ray_basis(), fine_steps,
                         iteration.monitor()),
        iteration_(iteration), list_(iteration.space().problem),
        fields(iteration, source, deposits(), shift_for(list_)) {}

  using ImplicitStepper::flight_time;

  /// Adds a field. Returns whether the last four have hardly changed any reading.
  bool improve() {
    fields.add_field();
    const std::size_t n_fields = fields.basis.kept.size();
    if (n_fields < 6 || n_fields % 2 != 0)
      return false;
    std::swap(earlier_, readings_);
    read_all();
    const double change = largest_change();
    const bool has_settled = change <= 1 && last_change_ <= 4;
    last_change_ = change;
    fmt::print("DBG {} {} {}\n", n_fields, fields.n_sweeps, change);
    return has_settled;
  }

  void transfer_state(StateArchive & /*archive*/) override {}

private:
  /// At all outputs, in the order of the list. The stepper is then back at time 0.
  void read_all() {
    start_on(fields.basis);
    readings_.clear();
    peak_ = 0;
    for (const OutputTime &when : list_.times) {
      while (is_before(time(), when, iteration_.space().problem))
        step(when.time);
      const std::vector<double> shares = factors(when.time);
      std::vector<double> sums(fields.readings.front().size());
      for (std::size_t j = 0; j < shares.size(); ++j)
        for (std::size_t i = 0; i < sums.size(); ++i)
          sums[i] += shares[j] * fields.readings[j][i];
      peak_ = std::max(peak_, sums.back());
      const std::vector<double> by_region = absorbed(when.time);
      readings_.insert(readings_.end(), sums.begin(), sums.end() - 1);
      readings_.insert(readings_.end(), by_region.begin(), by_region.end());
    }
    start_on(fields.basis);
  }

  /// Over what is allowed.
  double largest_change() const {
    const double tolerance = iteration_.tolerance();
    const std::vector<double> scales = list_.scales(readings_);
    double largest = earlier_.empty() ? std::numeric_limits<double>::infinity() : 0;
    for (std::size_t i = 0; i < earlier_.size(); ++i) {
      const double change = std::abs(readings_[i] - earlier_[i]) /
                            (std::sqrt(tolerance) / 2 * scales[i] + tolerance * tolerance * peak_);
      largest = std::isfinite(change) ? std::max(largest, change)
                                      : std::numeric_limits<double>::infinity();
    }
    return iteration_.space().ranks.max(largest);
  }

  const Solution &interpolate(double at, const UnscatteredLight &rays, Balance balance) override {
    auto [light, at_probes] = fields.sum(factors(at));
    instant_.emplace(iteration_.space(), std::move(light), std::move(at_probes), rays,
                     std::move(balance));
    sign_watch.see(*instant_, at, iteration_.tolerance(), iteration_.monitor());
    return *instant_;
  }

  Iteration &iteration_;
  accuracy::ReadingList list_;
  accuracy::Readings readings_;
  accuracy::Readings earlier_;
  double peak_ = 0;
  double last_change_ = std::numeric_limits<double>::infinity();
  std::optional<Instant> instant_;

public:
  PulseFields fields;
  SignWatch sign_watch;
};

/// Its first steps add fields, and leave the time at 0. If those do not settle, it turns to steps.
class ProjectedPulse : public Evolution, public PerhapsStepless {
public:
  ProjectedPulse(Iteration &iteration, const Source &source)
      : iteration_(iteration), source_(source), sum_(std::in_place, iteration, source) {
    if (sum_->flight_time() > longest_flight * iteration.space().problem.time.end)
      turn_to_steps();
  }

  bool has_step_errors() const override { return !sum_; }
  double time() const override { return sum_ ? sum_->time() : steps_->time(); }
  const Solution &solution(double time) override { return own().solution(time); }

  void step(double next_output) override {
    if (!sum_ || has_settled_)
      return own().step(next_output);
    has_settled_ = sum_->improve();
    const std::size_t n_fields = sum_->fields.basis.products.size();
    if (has_settled_) {
      sum_->fields.release_memory();
      iteration_.monitor().note(
          fmt::format("Transport follows the pulse with {} fields, which took {} sweeps.", n_fields,
                      sum_->fields.n_sweeps));
    } else if (n_fields > most_fields || !(sum_->fields.basis.strength > 0)) {
      iteration_.monitor().note("A few fields cannot follow this pulse, so transport takes steps.");
      turn_to_steps();
    }
  }

  /// The fields are not stored: like a stationary solve, they are found again.
  void transfer_state(StateArchive &archive) override {
    if (!sum_ && !archive.is_loading())
      return steps_->transfer_state(archive);
    SignWatch watch = sum_ ? sum_->sign_watch : SignWatch();
    std::vector<double> head{state_version};
    for (const double *number : watch.numbers())
      head.push_back(*number);
    archive.values("stepper", head);
    if (head.size() != state_size) {
      turn_to_steps();
      Rewound rewound(archive, head);
      return steps_->transfer_state(rewound);
    }
    for (std::size_t i = 1; i < state_size && sum_; ++i)
      *sum_->sign_watch.numbers()[i - 1] = head[i];
  }

private:
  Evolution &own() { return sum_ ? *sum_ : *steps_; }

  void turn_to_steps() {
    sum_.reset();
    if (!steps_)
      steps_ = start_evolution(iteration_, source_);
  }

  Iteration &iteration_;
  Source source_;
  std::optional<SummedPulse> sum_;
  std::unique_ptr<Evolution> steps_;
  bool has_settled_ = false;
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
                     schedule.end <= widest_range * times[1].time;
  return suits ? std::make_unique<ProjectedPulse>(iteration, source)
               : start_evolution(iteration, source);
}

} // namespace turbid::discontinuous
