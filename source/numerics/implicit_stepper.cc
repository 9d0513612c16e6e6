#include "numerics/implicit_stepper.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace turbid {
namespace {

/// Of the rays, and of light that starts diffuse.
double time_to_collide(const SampledProblem &sampled, const RayBasis &basis,
                       const RayDeposits &rays) {
  double collision_rate = 0;
  double volume = 0;
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell) {
    const CellOptics &optics = sampled.optics[cell];
    // The second keeps the steps the same at any scattering degree.
    const double attenuation = std::min(basis.attenuation(optics),
                                        1.3 * (optics.absorption + optics.reduced_scattering()));
    collision_rate += sampled.volume(cell) * attenuation * optics.speed;
    volume += sampled.volume(cell);
  }
  collision_rate = sampled.ranks.sum(collision_rate) / sampled.ranks.sum(volume);
  const double across_domain =
      sampled.crossing_time() * length(sampled.grid.size()) / sampled.crossing_length();
  return std::max(rays.flight_time(0.99), std::min(4 / collision_rate, across_domain));
}

} // namespace

std::shared_ptr<const RayDeposits> trace_in_time(const SampledProblem &sampled,
                                                 const Source &source, const RayBasis &basis,
                                                 const Pulse &pulse, Monitor &monitor) {
  const double crossing = sampled.crossing_time();
  const double wanted = std::clamp(pulse.duration() / 32, crossing / 8, crossing / 2) /
                        (sampled.grid.lines()[0].empty() ? 1 : sampled.problem.time.refinement);
  auto deposits = std::make_shared<const RayDeposits>(sampled, source, basis, wanted);
  if (deposits->delay_spacing > std::max(crossing, pulse.duration() / 4))
    monitor.warn(fmt::format("The unscattered light of {} lingers, and is timed only to {:.2g} ps. "
                             "If that matters, use an earlier Time/End or fewer cells.",
                             source.name, deposits->delay_spacing));
  return deposits;
}

ImplicitStepper::ImplicitStepper(const SampledProblem &sampled, const Source &source,
                                 const RayBasis &basis, const StepBudget &budget, Monitor &monitor)
    : levels{{0, empty_balance(sampled.problem)}}, ranks_(sampled.ranks),
      pulse_(source, sampled.problem.time.end),
      deposits_(trace_in_time(sampled, source, basis, pulse_, monitor)),
      no_deposits_(std::make_shared<const RayDeposits>(sampled, unlit(source), basis,
                                                       deposits_->delay_spacing)),
      signals_(field_signals(sampled, source)),
      flight_time_(time_to_collide(sampled, basis, *deposits_)),
      plan_(sampled, source, pulse_, signals_, budget, flight_time_),
      injects_only_pulse_(!std::holds_alternative<FieldLight>(source.light)) {
  const auto by_stages = [&](const std::function<double(double)> &function) {
    double sum = 0;
    for (double start = 0; start < sampled.problem.time.end;) {
      const double end = plan_.end_of_step(start);
      const double step = end - start;
      sum += step * ((1 - gamma) * function(start + gamma * step) + gamma * function(end));
      start = end;
    }
    return sum;
  };
  for (const FieldSignal &signal : signals_)
    warn_if_steps_miss(signal, by_stages, sampled, monitor);
}

/// None, once all rays of a pulse are spent: weighing their many delays would cost more than a
/// solve.
const std::shared_ptr<const RayDeposits> &ImplicitStepper::deposits_between(double start,
                                                                            double end) const {
  const double first = start - double(deposits_->losses.size() + 1) * deposits_->delay_spacing;
  const double last = end + deposits_->delay_spacing;
  const bool is_spent = first > 0 && pulse_.energy(first) == pulse_.energy(last) &&
                        pulse_.energy(first) == pulse_.energy(first + 0.382 * (last - first)) &&
                        pulse_.mean_power(start, end) == 0;
  return is_spent ? no_deposits_ : deposits_;
}

/// Within a step the power is taken as a straight line with its exact mean, which the stages
/// integrate exactly. The line is flattened where it would change its sign.
UnscatteredLight ImplicitStepper::rays_in_step(double start, double end, double fraction) const {
  const double middle = (start + end) / 2;
  return {deposits_between(start, end), [=](double delay) {
            const double early = pulse_.mean_power(start - delay, middle - delay);
            const double late = pulse_.mean_power(middle - delay, end - delay);
            const double steepest = std::abs(early + late);
            return (early + late) / 2 +
                   std::clamp(2 * (late - early), -steepest, steepest) * (fraction - 0.5);
          }};
}

void ImplicitStepper::step(double next_output) {
  for (const Stage &stage : next_stages(next_output))
    take(stage);
}

std::array<ImplicitStepper::Stage, 2> ImplicitStepper::next_stages(double next_output) const {
  const double start = time();
  const double end = plan_.end_of_step(start);
  const double step = end - start;
  const double rate = 1 / (gamma * step);
  const double standard_rate = 1 / (gamma * plan_.standard_step(step));
  return {{{false, start + gamma * step, step, end, rate, standard_rate, false},
           {true, end, step, end, rate, standard_rate, end >= next_output}}};
}

void ImplicitStepper::take(const Stage &stage) {
  if (!stage.is_last) {
    within_step_ = levels.back().balance;
    within_step_.stored -= scattered_energy;
  }
  const UnscatteredLight rays = rays_in_step(time(), stage.end, stage.is_last ? 1 : gamma);
  Balance powers = solve_stage(stage, rays);
  scattered_energy = std::exchange(powers.stored, 0).real();
  add_balance(powers, 1, rays.balance());
  if (stage.emission != nullptr)
    powers.injected += ranks_.sum(stage.emission->sum());
  // With the method's own weights, the balance closes to the tolerance of the solves.
  add_balance(within_step_, (stage.is_last ? gamma : 1 - gamma) * stage.step, powers);
  if (!stage.is_last)
    return;

  within_step_.stored += scattered_energy;
  levels.push_back({stage.end, within_step_});
  if (levels.size() > max_levels)
    levels.pop_front();
}

const SampledSolution &ImplicitStepper::solution(double time) {
  const std::vector<double> factors = weights(time);
  Balance balance = empty_balance(deposits_->problem);
  double missed = pulse_.energy(time);
  for (std::size_t i = 0; i < levels.size(); ++i) {
    add_balance(balance, factors[i], levels[i].balance);
    missed -= factors[i] * pulse_.energy(levels[i].time);
  }
  // A parabola cannot follow a pulse that is shorter than a step.
  if (injects_only_pulse_) {
    balance.injected += missed;
    balance.stored += missed;
  }
  return interpolate(
      time,
      {deposits_between(time - 1e-9 * time, time), pulse_.seen_at(time, deposits_->delay_spacing)},
      balance);
}

std::vector<double> ImplicitStepper::weights(double time) const {
  // Two levels magnify their errors by the distance over their gap, which is kept below 10.
  std::size_t first = levels.size() - 1;
  while (first > 0 && 10 * (levels[first].time - levels[first - 1].time) >=
                          std::max(time, this->time()) - levels[first].time)
    --first;

  std::vector<double> weights(levels.size());
  for (std::size_t i = first; i < levels.size(); ++i) {
    weights[i] = 1;
    for (std::size_t j = first; j < levels.size(); ++j)
      if (j != i)
        weights[i] *= (time - levels[j].time) / (levels[i].time - levels[j].time);
  }
  return weights;
}

void ImplicitStepper::restart(double energy_of_scattered_light) {
  levels.erase(levels.begin(), levels.end() - 1);
  const double change = energy_of_scattered_light - scattered_energy;
  levels.back().balance.injected += change;
  levels.back().balance.stored += change;
  scattered_energy = energy_of_scattered_light;
}

void ImplicitStepper::go_back_to_darkness() {
  levels = {{0, empty_balance(deposits_->problem)}};
  scattered_energy = 0;
}

void ImplicitStepper::transfer_times(StateArchive &archive) {
  std::vector<double> times;
  for (const Level &level : levels)
    times.push_back(level.time);
  archive.values("times", times);
  levels.resize(times.size(), Level(levels.front()));
  for (std::size_t i = 0; i < times.size(); ++i)
    levels[i].time = times[i];
}

} // namespace turbid
