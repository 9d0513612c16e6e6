#include "numerics/step_plan.h"

#include <algorithm>
#include <set>

namespace turbid {
namespace {

constexpr std::size_t n_plan_intervals = 1 << 14;

/// The second difference of a signal over a step, as a share of the signal's peak. It gives a
/// Gaussian pulse about five steps for each standard deviation.
constexpr double allowed_bend = 0.05;

/// How much longer a step may be than the one before it. The error of a diffusing pulse is about
/// the square of this.
constexpr double step_growth = 0.06;

/// How much longer than the one after it. Steps need only shorten in time for the next bend.
constexpr double step_shrinkage = 0.3;

/// Lowers the steps to those that resolve a signal, which is 0 before its first sample.
void resolve_signal(const std::vector<double> &signal, double end, std::vector<double> &steps) {
  const auto [lowest, highest] = std::minmax_element(signal.begin(), signal.end());
  const double limit = allowed_bend * std::max(-*lowest, *highest);
  const std::size_t n = signal.size() - 1;
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t k = 1; i + k <= n; k *= 2) {
      const double bend = std::abs((i >= k ? signal[i - k] : 0) - 2 * signal[i] + signal[i + k]);
      if (bend <= limit)
        continue;
      // A bend grows as the square of the step. Between neighbouring samples it may be a jump.
      const double n_samples = k == 1 ? 0 : double(k) * std::max(0.5, std::sqrt(limit / bend));
      double &step = steps[i * n_plan_intervals / n];
      step = std::min(step, n_samples * end / double(n));
      break;
    }
}

/// Means over equal intervals, which no pulse slips between.
std::vector<double> mean_powers(const Pulse &pulse, double end) {
  std::vector<double> powers(4 * n_plan_intervals + 1);
  const double interval = end / double(powers.size());
  for (std::size_t i = 0; i < powers.size(); ++i)
    powers[i] = pulse.mean_power(double(i) * interval, double(i + 1) * interval);
  return powers;
}

/// At equal intervals, the steps that the source asks for; 0 at a jump.
std::vector<double> wanted_steps(const SampledProblem &sampled, const Source &source,
                                 const Pulse &pulse, const std::vector<FieldSignal> &signals,
                                 double longest) {
  const double end = sampled.problem.time.end;
  std::vector<double> wanted(n_plan_intervals + 1, longest);
  resolve_signal(mean_powers(pulse, end), end, wanted);
  if (SourceFields(sampled.problem, source).initial)
    wanted[0] = 0;
  for (const FieldSignal &signal : signals) {
    resolve_signal(signal.samples, end, wanted);
    // The samples may have missed something.
    for (double &step : wanted)
      step = std::min(step, std::max(longest / 4, end / 200));
  }
  return wanted;
}

} // namespace

StepPlan::StepPlan(const SampledProblem &sampled, const Source &source, const Pulse &pulse,
                   const std::vector<FieldSignal> &signals, const StepBudget &budget,
                   double flight_time)
    : schedule_(sampled.problem.time),
      longest_(schedule_.step.value_or(schedule_.end / budget.fewest_steps)) {
  if (schedule_.step)
    return;
  const std::vector<double> wanted = wanted_steps(sampled, source, pulse, signals, longest_);
  const double interval = schedule_.end / n_plan_intervals;
  const auto hold = std::size_t(std::min(flight_time, schedule_.end) / interval);
  // The cells cannot show what takes less than half their crossing time. The floor bounds the
  // steps that one jump costs to about a hundred.
  const double shortest = std::min(budget.shortest_share * longest_,
                                   std::max(sampled.crossing_time() / 2, schedule_.end * 1e-5));

  steps_.resize(wanted.size());
  std::multiset<double> recent;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    recent.insert(wanted[i]);
    if (i > hold)
      recent.erase(recent.find(wanted[i - hold - 1]));
    steps_[i] = std::max(shortest, *recent.begin());
    if (i > 0)
      steps_[i] = std::min(steps_[i], steps_[i - 1] + step_growth * interval);
  }
  for (std::size_t i = steps_.size() - 1; i > 0; --i)
    steps_[i - 1] = std::min(steps_[i - 1], steps_[i] + step_shrinkage * interval);

  for (double &step : steps_)
    step /= budget.division * schedule_.refinement;
  longest_ /= budget.division * schedule_.refinement;
}

double StepPlan::end_of_step(double time) const {
  const double share = std::min(time / schedule_.end, 1.);
  const double step = steps_.empty() ? longest_ : steps_[std::size_t(share * n_plan_intervals)];
  if (share == 1)
    return time + step;

  // The small numbers keep rounding in the sum of steps from adding one.
  double goal = schedule_.end;
  for (const double snapshot : schedule_.snapshot_times)
    if (snapshot > time + 1e-9 * step)
      goal = std::min(goal, snapshot);
  const double n_steps = std::ceil((goal - time) / step - 1e-6);
  // The last steps before a goal are made equal, so that none is tiny.
  return n_steps <= 1 ? goal : time + (n_steps <= 3 ? (goal - time) / n_steps : step);
}

double StepPlan::standard_step(double step) const {
  // A step is then within 12 % of its standard, which costs no further iterations.
  constexpr double per_doubling = 3;
  return longest_ * std::exp2(std::round(per_doubling * std::log2(step / longest_)) / per_doubling);
}

} // namespace turbid
