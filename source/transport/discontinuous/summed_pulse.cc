#include "transport/discontinuous/summed_pulse.h"

#include "transport/discontinuous/evolution.h"

namespace turbid::discontinuous {
namespace {

/// Steps of the factors are so cheap that their error can be left out of account.
constexpr StepBudget fine_steps{step_budget.fewest_steps, step_budget.shortest_share, 6};

/// The shift times the last time. A lower one needs fewer fields for that time, but more for
/// earlier ones, and magnifies the errors of the solves.
constexpr double shift_times_horizon = 30;

/// A set must follow the times from this share of its last on.
constexpr double least_range = 0.15;

/// Earlier times get a few more fields if they are within this factor of settling too.
constexpr double nearly_settled = 30;
constexpr int most_extra_checks = 3;

} // namespace

double least_shift(const Schedule &schedule) {
  return shift_times_horizon / schedule.end;
}

SummedPulse::SummedPulse(Iteration &iteration, const Source &source, const SummedPulse *later)
    : ProjectedStepper(iteration.space(), source, iteration.space().ray_basis(), fine_steps,
                       iteration.monitor()),
      iteration_(iteration), list_(iteration.space().problem),
      end_row_(later != nullptr ? later->first_row_ : list_.times.size()),
      fields_(iteration, source, deposits(), shift_times_horizon / list_.times[end_row_ - 1].time),
      readings_(later != nullptr ? later->readings_ : accuracy::Readings(list_.size())),
      last_changes_(end_row_, std::numeric_limits<double>::infinity()) {}

/// A time has settled if the last two fields changed its readings by less than is allowed, and the
/// two before by little more.
bool SummedPulse::improve() {
  fields_.add_field();
  const std::size_t n_fields = fields_.basis.kept.size();
  if (n_fields < 4 || n_fields % 2 != 0)
    return false;
  const accuracy::Readings earlier = readings_;
  read_all();
  if (n_fields == 4)
    return false;
  const std::vector<double> now = changes(earlier);
  const std::vector<double> before = std::exchange(last_changes_, now);
  first_row_ = end_row_;
  while (first_row_ > 1 && now[first_row_ - 1] <= 1 && before[first_row_ - 1] <= 4)
    --first_row_;
  if (first_row_ == end_row_ ||
      list_.times[first_row_ - 1].time > least_range * list_.times[end_row_ - 1].time)
    return false;
  if (first_row_ > 1 && *std::max_element(now.begin(), now.end()) < nearly_settled &&
      ++n_extra_checks_ <= most_extra_checks)
    return false;
  fields_.release_memory();
  return true;
}

void SummedPulse::advance_to(double time) {
  while (is_before(this->time(), {time}, iteration_.space().problem))
    step(time);
}

/// The stepper is then back at time 0.
void SummedPulse::read_all() {
  start_on(fields_.basis);
  peak_ = 0;
  for (std::size_t row = 0; row < end_row_; ++row) {
    const double time = list_.times[row].time;
    advance_to(time);
    const std::vector<double> shares = factors(time);
    std::vector<double> sums(fields_.readings.front().size());
    for (std::size_t j = 0; j < shares.size(); ++j)
      for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i] += shares[j] * fields_.readings[j][i];
    peak_ = std::max(peak_, sums.back());
    const std::vector<double> by_region = absorbed(time);
    std::copy(by_region.begin(), by_region.end(),
              std::copy(sums.begin(), sums.end() - 1, &readings_[row * list_.per_time()]));
  }
  start_on(fields_.basis);
}

/// For each time, the largest over what is allowed.
std::vector<double> SummedPulse::changes(const accuracy::Readings &earlier) const {
  const double tolerance = iteration_.tolerance();
  const std::vector<double> scales = list_.scales(readings_);
  std::vector<double> largest(end_row_);
  for (std::size_t i = 0; i < end_row_ * list_.per_time(); ++i) {
    const double change = std::abs(readings_[i] - earlier[i]) /
                          (std::sqrt(tolerance) / 2 * scales[i] + tolerance * tolerance * peak_);
    double &of_row = largest[i / list_.per_time()];
    of_row =
        std::isfinite(change) ? std::max(of_row, change) : std::numeric_limits<double>::infinity();
  }
  for (double &change : largest)
    change = iteration_.space().ranks.max(change);
  return largest;
}

const Instant &SummedPulse::light_at(double time) {
  advance_to(time);
  solution(time);
  return *instant_;
}

const Solution &SummedPulse::interpolate(double time, const UnscatteredLight &rays,
                                         Balance balance) {
  instant_.reset();
  auto [light, at_probes] = fields_.sum(factors(time));
  return instant_.emplace(iteration_.space(), std::move(light), std::move(at_probes), rays,
                          std::move(balance));
}

} // namespace turbid::discontinuous
