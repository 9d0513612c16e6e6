#pragma once

#include <turbid/problem/problem.h>

#include <cstdint>
#include <vector>

namespace turbid::diffusion {

/// Time/Step, or the longest step that the model takes by itself.
double longest_step(const Schedule &schedule, const Source &source);

/// A function over one step, as a straight line with its exact mean.
struct Trend {
  /// Flattens the line so that it keeps its sign.
  Trend(double mean, double rise);

  /// @param fraction Of the step, from 0 to 1.
  double at(double fraction) const { return mean + rise * (fraction - 0.5); }

  double mean;
  double rise;
};

/// A source's power, sampled much more finely than it is stepped. Steps draw on its integral, so a
/// pulse keeps its energy even if it is shorter than a step.
class Emission {
public:
  Emission(const Schedule &schedule, const Source &source);

  /// The energy since time 0.
  double energy(double time) const;
  Trend trend(double start, double duration) const;

  /// Whether a straight line follows the power closely during this time.
  bool is_straight(double start, double duration) const;

  double resolution() const { return resolution_; }

private:
  /// In the middle of interval i; 0 before the first.
  double sample(std::ptrdiff_t i) const;

  double resolution_;
  double slack_; ///< how far from a straight line the power may be, as a share of its peak
  std::vector<double> powers_;
  std::vector<double> energies_; ///< at the start of each interval
  double peak_ = 0;
};

/// Counts time in whole ticks, so that a resumed run takes the very same steps. Unless the user
/// fixes the step, steps are short at the start and where the source changes, and then double.
class Clock {
public:
  Clock(const Schedule &schedule, const Source &source);

  double time() const { return tick_ * double(ticks_); }
  double last_step() const { return tick_ * double(step_); }

  /// The clock after the next step.
  Clock next(const Emission &emission) const;

  std::vector<double> state() const;
  void restore(const std::vector<double> &state);

private:
  bool is_fixed_;
  double tick_;
  std::uint64_t ticks_ = 0;
  std::uint64_t step_ = 1;
  std::uint64_t n_equal_steps_ = 0;
};

} // namespace turbid::diffusion
