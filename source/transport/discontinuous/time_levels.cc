#include "transport/discontinuous/time_levels.h"

#include <algorithm>

namespace turbid::discontinuous {
namespace {

/// Transient light is real.
void transfer_real_parts(StateArchive &archive, const std::string &name,
                         std::vector<Complex> &values, std::size_t record_size) {
  std::vector<double> real(values.size());
  std::transform(values.begin(), values.end(), real.begin(), [](Complex x) { return x.real(); });
  transfer_records(archive, name, real.data(), real.size() / record_size, record_size);
  std::copy(real.begin(), real.end(), values.begin());
}

void transfer_level(StateArchive &archive, const Discretization &space, TimeLevel &level) {
  double *unknowns = level.unknowns.data();
  transfer_records(archive, "emission", unknowns, space.n_cells(), space.cell_size());
  transfer_records(archive, "inflow", unknowns + space.face_offset(0), space.n_faces(),
                   space.face_offset(1) - space.face_offset(0));
  transfer_real_parts(archive, "fluence", level.scattered.fluence, space.n_nodes);
  transfer_real_parts(archive, "current", level.scattered.current, space.dimension);
  transfer_real_parts(archive, "exitance", level.scattered.exitance, space.n_face_nodes);

  Balance &balance = level.balance;
  std::vector<Complex *> places{&balance.injected, &balance.escaped, &balance.stored};
  for (Complex &absorbed : balance.absorbed)
    places.push_back(&absorbed);
  for (std::vector<Complex> &probe : level.at_probes.values)
    for (Complex &radiance : probe)
      places.push_back(&radiance);
  std::vector<double> values(places.size());
  std::transform(places.begin(), places.end(), values.begin(),
                 [](Complex *x) { return x->real(); });
  archive.values("balance and probes", values);
  for (std::size_t i = 0; i < places.size(); ++i)
    *places[i] = values.at(i);
}

} // namespace

void transfer_records(StateArchive &archive, const std::string &name, double *values,
                      std::size_t n_records, std::size_t record_size) {
  archive.records(name, n_records, record_size, [&](std::size_t record, double *buffer) {
    double *place = values + record * record_size;
    if (archive.is_loading())
      std::copy_n(buffer, record_size, place);
    else
      std::copy_n(place, record_size, buffer);
  });
}

SweepVector TimeLevels::add(TimeLevel level) {
  levels_.push_back(std::move(level));
  SweepVector spare;
  if (levels_.size() > 3) {
    spare.swap(levels_.front().unknowns);
    levels_.pop_front();
  }
  return spare;
}

std::vector<double> TimeLevels::weights(double time) const {
  std::size_t first = levels_.size() - 1;
  while (first > 0 && levels_[first].time - levels_[first - 1].time >=
                          0.1 * (std::max(time, latest().time) - levels_[first].time))
    --first;
  std::vector<double> weights(levels_.size());
  for (std::size_t i = first; i < levels_.size(); ++i) {
    weights[i] = 1;
    for (std::size_t j = first; j < levels_.size(); ++j)
      if (j != i)
        weights[i] *= (time - levels_[j].time) / (levels_[i].time - levels_[j].time);
  }
  return weights;
}

void TimeLevels::extrapolate_unknowns(double time, SweepVector &unknowns) const {
  const std::vector<double> factors = weights(time);
  unknowns.reinit(latest().unknowns, true);
  unknowns.equ(factors.back(), latest().unknowns);
  for (std::size_t i = 0; i + 1 < levels_.size(); ++i)
    unknowns.add(factors[i], levels_[i].unknowns);
}

TimeLevel TimeLevels::interpolate(double time) const {
  TimeLevel result{time, {}, NodalLight(space_), empty_balance(space_), latest().at_probes};
  for (std::vector<Complex> &probe : result.at_probes.values)
    std::fill(probe.begin(), probe.end(), 0);
  const std::vector<double> factors = weights(time);
  for (std::size_t i = 0; i < levels_.size(); ++i) {
    result.scattered.add(factors[i], levels_[i].scattered);
    add_balance(result.balance, factors[i], levels_[i].balance);
    for (std::size_t probe = 0; probe < result.at_probes.values.size(); ++probe)
      for (std::size_t n = 0; n < result.at_probes.directions.size(); ++n)
        result.at_probes.values[probe][n] += factors[i] * levels_[i].at_probes.values[probe][n];
  }
  return result;
}

void TimeLevels::transfer(StateArchive &archive) {
  std::vector<double> times;
  for (const TimeLevel &level : levels_)
    times.push_back(level.time);
  archive.values("times", times);
  levels_.resize(times.size(), TimeLevel(levels_.front()));
  for (std::size_t i = 0; i < times.size(); ++i) {
    levels_[i].time = times[i];
    transfer_level(archive, space_, levels_[i]);
  }
}

} // namespace turbid::discontinuous
