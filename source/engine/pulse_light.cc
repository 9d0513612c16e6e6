#include "engine/pulse_light.h"

#include "engine/choice.h"
#include "problem/state_transfer.h"
#include "regimes/pulses.h"

namespace turbid::engine {

PulseLight::PulseLight(SolveGroup &group, const Source &source) : group_(group), source_(source) {
  if (group.plan().problem.regime != Regime::transient)
    throw InputError("Problem", "Only a transient problem can be stepped. Use solve().");
  if (!group.plan().chooses)
    own();
}

void PulseLight::begin() {
  light_.reset();
  own_.reset();
  model_ = group_.at(choice_.resolution);
  cone_ = group_.light_cone(*model_, source_);
  own_ = start_pulse(*model_, source_);
}

SampledEvolution &PulseLight::own() {
  if (!own_) {
    choice_ = choose(group_, source_, group_.support_for_pulse(source_)).choice;
    begin();
  }
  return *own_;
}

void PulseLight::set_radiance(const CornerRadiance &radiance) {
  own().set_radiance(radiance);
  cone_ = {};
  is_hosts_ = true;
}

GridLight &PulseLight::light_at(double time) {
  const SampledSolution &light = own().solution(time);
  const planner::Plan &plan = group_.plan();
  light_.emplace(plan, model_, light, cone_, time);
  if (choice_.resolution.window)
    light_->beyond = look_beyond(*plan.finder, light);
  if (!is_hosts_)
    light_->estimate = [this] { return group_.estimate_of(choice_, source_); };
  return *light_;
}

const Solution &PulseLight::solution(double time) {
  light_at(time).open_to_places();
  return *light_;
}

void PulseLight::transfer_state(StateArchive &archive) {
  const planner::Plan &plan = group_.plan();
  if (!plan.chooses)
    return own_->transfer_state(archive);

  constexpr double choice_version = 2;
  std::vector<double> head{choice_version};
  if (own_)
    head.insert(head.end(), choice_.levels.begin(), choice_.levels.end());
  archive.values("resolution", head);
  if (head.empty() || head[0] != choice_version)
    throw_other_discretization();
  if (head.size() == 1)
    return;

  planner::Levels levels{};
  std::copy_n(head.begin() + 1, levels.size(), levels.begin());
  GridLines lines = choice_.resolution.lines;
  for (std::vector<double> &along_axis : lines)
    archive.values("lines", along_axis);
  choice_.estimate = choice_.estimate.value_or(planner::Estimate());
  archive.values("errors", choice_.estimate->margins);
  if (!own_ || levels != choice_.levels) {
    choice_.levels = levels;
    choice_.resolution =
        plan.ladder(&source_, group_.support_for_pulse(source_), group_.ranks().size()).at(levels);
    choice_.resolution.lines = lines;
    begin();
  }
  own_->transfer_state(archive);
}

} // namespace turbid::engine
