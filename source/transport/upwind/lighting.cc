#include "transport/upwind/lighting.h"

#include <algorithm>
#include <cmath>

namespace turbid::upwind {

void Ledger::add(double factor, const Ledger &other) {
  injected += factor * other.injected;
  for (std::size_t region = 0; region < absorbed.size(); ++region)
    absorbed[region] += factor * other.absorbed[region];
  escaped += factor * other.escaped;
  stored += factor * other.stored;
}

std::vector<double> Ledger::flattened() const {
  std::vector<double> values{injected, escaped, stored};
  values.insert(values.end(), absorbed.begin(), absorbed.end());
  return values;
}

Ledger Ledger::unflatten(const std::vector<double> &values) {
  Ledger ledger(0);
  ledger.injected = values.at(0);
  ledger.escaped = values.at(1);
  ledger.stored = values.at(2);
  ledger.absorbed.assign(values.begin() + 3, values.end());
  return ledger;
}

Balance Ledger::total(const Ranks &ranks) const {
  std::vector<double> sums = flattened();
  ranks.sum_each(sums);
  const Ledger all = unflatten(sums);
  return {all.injected, {all.absorbed.begin(), all.absorbed.end()}, all.escaped, all.stored};
}

Lighting::Lighting(const Scheme &scheme, Source source, double step)
    : scheme_(scheme), source_(std::move(source)), fields_(std::get_if<FieldLight>(&source_.light)),
      step_(step), flows_(scheme.problem.medium.n_materials()) {
  scheme.ranks.agree_on_errors([&] {
    inflow_ = std::make_shared<const Inflow>(scheme.lattice);
    if (std::holds_alternative<Beam>(source_.light)) {
      beam_.emplace(scheme, source_, step);
    } else if (const auto *diffuse = std::get_if<DiffuseLight>(&source_.light)) {
      unit_inflow_.emplace(diffuse_inflow(scheme, source_, diffuse->patch));
      unit_inflow_power_ = entering_power(scheme, *unit_inflow_);
    } else if (const auto *point = std::get_if<PointLight>(&source_.light)) {
      volume_.emplace(point_emission(scheme, point->position));
    }
    powers_ = {power_at(0)};
    update();
  });
}

const Emission *Lighting::emission() const {
  if (beam_)
    return &beam_->scattered.emission;
  return volume_ ? &volume_->emission : nullptr;
}

void Lighting::set_initial(const Layers &radiance) const {
  if (fields_ && fields_->initial)
    scheme_.ranks.agree_on_errors(
        [&] { sample_initial(scheme_, fields_->initial, source_.power, radiance); });
}

bool Lighting::varies() const {
  return beam_ || source_.time_profile ||
         (fields_ && ((fields_->inflow && fields_->inflow.depends_on_time) ||
                      (fields_->volume && fields_->volume.depends_on_time)));
}

void Lighting::move_to(long step_number) {
  if (!varies())
    return;
  scheme_.ranks.agree_on_errors([&] {
    const double steps_under_way = beam_ ? beam_->longest_delay / step_ + 2 : 0;
    const auto n_powers = std::size_t(std::min(steps_under_way, double(step_number))) + 1;
    if (step_number == step_number_ + 1)
      powers_.push_front(power_at(double(step_number) * step_));
    else
      powers_.clear();
    while (powers_.size() < n_powers)
      powers_.push_back(power_at(double(step_number - long(powers_.size())) * step_));
    powers_.resize(n_powers);
    step_number_ = step_number;
    update();
  });
}

void Lighting::update() {
  flows_ = Ledger(flows_.absorbed.size());
  if (beam_)
    return update_beam();
  const double power = powers_.front();
  update_inflow(power, power != applied_power_);
  update_volume(power, power != applied_power_);
  applied_power_ = power;
}

void Lighting::update_inflow(double power, bool is_new_power) {
  const bool samples =
      fields_ && fields_->inflow && (!unit_inflow_ || fields_->inflow.depends_on_time);
  if (samples) {
    unit_inflow_.emplace(sample_inflow(scheme_, fields_->inflow, double(step_number_) * step_));
    unit_inflow_power_ = entering_power(scheme_, *unit_inflow_);
  }
  if (unit_inflow_ && (samples || is_new_power)) {
    const auto scaled = std::make_shared<Inflow>(*unit_inflow_);
    scaled->scale(power);
    inflow_ = scaled;
  }
  flows_.injected += power * unit_inflow_power_;
}

void Lighting::update_volume(double power, bool is_new_power) {
  if (fields_ && fields_->volume && (!volume_ || fields_->volume.depends_on_time)) {
    if (!volume_)
      volume_.emplace(scheme_.lattice, fields_->volume.depends_on_direction);
    sample_volume(scheme_, fields_->volume, double(step_number_) * step_, *volume_);
  }
  if (!volume_)
    return;
  if (is_new_power)
    std::fill(volume_->emission.strengths.begin(), volume_->emission.strengths.end(), power);
  flows_.injected += power * volume_->power;
}

/// Linear between the powers at the steps, so that all that was injected arrives in the end.
double Lighting::delayed(const TracedBeam::Share &share) const {
  const double lag = step_ > 0 ? share.delay / step_ : 0;
  if (lag >= double(powers_.size()))
    return 0;
  const auto whole = std::size_t(lag);
  const double earlier = whole + 1 < powers_.size() ? powers_[whole + 1] : 0;
  return share.power * (powers_[whole] + (lag - double(whole)) * (earlier - powers_[whole]));
}

void Lighting::update_beam() {
  flows_.injected = scheme_.ranks.is_first() ? powers_.front() : 0;
  double arriving = 0;
  const double cell_volume = scheme_.lattice.grid.cell_volume();
  for (const auto &[slot, share] : beam_->emitters) {
    const double power = delayed(share);
    beam_->scattered.emission.strengths[slot] = power / cell_volume;
    arriving += power;
  }
  for (std::size_t region = 0; region < flows_.absorbed.size(); ++region) {
    for (const TracedBeam::Share &share : beam_->absorbed[region])
      flows_.absorbed[region] += delayed(share);
    arriving += flows_.absorbed[region];
  }
  for (const TracedBeam::Share &share : beam_->escaped)
    flows_.escaped += delayed(share);
  if (step_ > 0)
    flows_.stored = flows_.injected - arriving - flows_.escaped;
}

} // namespace turbid::upwind
