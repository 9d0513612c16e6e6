#include "diffusion/time_steps.h"

#include "diffusion/diffuse_supply.h"

#include <algorithm>

namespace turbid::diffusion {
namespace {

constexpr std::uint64_t ticks_per_longest_step = 1 << 20;

/// So a step is at most a sixteenth of the time since the light last changed abruptly.
constexpr std::uint64_t steps_before_doubling = 16;

} // namespace

double longest_step(const Schedule &schedule, const Source &source) {
  return schedule.step.value_or(schedule.end / (supply_varies(source) ? 400 : 200) /
                                schedule.refinement);
}

Trend::Trend(double mean, double rise)
    : mean(mean), rise(std::clamp(rise, -2 * std::abs(mean), 2 * std::abs(mean))) {}

Emission::Emission(const Schedule &schedule, const Source &source)
    : resolution_(std::min(longest_step(schedule, source), schedule.end)),
      slack_(0.002 / (schedule.refinement * schedule.refinement)), energies_{0} {
  constexpr double least_samples = 100'000;
  constexpr double most_samples = 10'000'000;
  // Samples end with steps where they can, so that a jump at a round time is exact.
  const double span = schedule.end + resolution_;
  while (span / resolution_ < least_samples)
    resolution_ /= 2;
  resolution_ = std::max(resolution_, span / most_samples);
  for (std::size_t i = 0; double(i) * resolution_ < span; ++i) {
    powers_.push_back(source.power_at(std::min((double(i) + 0.5) * resolution_, schedule.end)));
    energies_.push_back(energies_.back() + resolution_ * powers_.back());
    peak_ = std::max(peak_, std::abs(powers_.back()));
  }
}

double Emission::sample(std::ptrdiff_t i) const {
  return i < 0 ? 0 : powers_[std::min(std::size_t(i), powers_.size() - 1)];
}

double Emission::energy(double time) const {
  if (time <= 0)
    return 0;
  const auto i = std::size_t(std::min(time / resolution_, double(powers_.size() - 1)));
  return energies_[i] + (time - double(i) * resolution_) * powers_[i];
}

Trend Emission::trend(double start, double duration) const {
  const double first_half = energy(start + duration / 2) - energy(start);
  const double second_half = energy(start + duration) - energy(start + duration / 2);
  return {(first_half + second_half) / duration, 4 * (second_half - first_half) / duration};
}

bool Emission::is_straight(double start, double duration) const {
  // From the sample before the step, to see a jump at its very start.
  const std::ptrdiff_t first = std::max(std::lround(start / resolution_) - 1, 0L);
  const std::ptrdiff_t last = std::lround((start + duration) / resolution_) - 1;
  for (std::ptrdiff_t i = first + 1; i < last; ++i) {
    const double line =
        sample(first) + (sample(last) - sample(first)) * double(i - first) / double(last - first);
    if (std::abs(sample(i) - line) > slack_ * peak_)
      return false;
  }
  return true;
}

Clock::Clock(const Schedule &schedule, const Source &source)
    : is_fixed_(schedule.step.has_value()), tick_(longest_step(schedule, source)) {
  if (is_fixed_)
    return;
  tick_ /= ticks_per_longest_step;
  double first_output = schedule.sampling_interval.value_or(schedule.end / 100);
  for (const double snapshot : schedule.snapshot_times)
    if (snapshot > 0)
      first_output = std::min(first_output, snapshot);
  step_ = ticks_per_longest_step;
  while (step_ > 1 && last_step() * steps_before_doubling * schedule.refinement > first_output)
    step_ /= 2;
}

Clock Clock::next(const Emission &emission) const {
  Clock next = *this;
  if (!is_fixed_) {
    if (n_equal_steps_ >= steps_before_doubling && step_ < ticks_per_longest_step &&
        ticks_ % (2 * step_) == 0)
      next.step_ *= 2;
    while (next.last_step() > 3 * emission.resolution() &&
           !emission.is_straight(time(), next.last_step()))
      next.step_ /= 2;
  }
  next.n_equal_steps_ = next.step_ == step_ ? n_equal_steps_ + 1 : 1;
  next.ticks_ += next.step_;
  return next;
}

std::vector<double> Clock::state() const {
  return {double(ticks_), double(step_), double(n_equal_steps_)};
}

void Clock::restore(const std::vector<double> &state) {
  ticks_ = std::uint64_t(state.at(0));
  step_ = std::uint64_t(state.at(1));
  n_equal_steps_ = std::uint64_t(state.at(2));
}

} // namespace turbid::diffusion
