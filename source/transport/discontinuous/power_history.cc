#include "transport/discontinuous/power_history.h"

#include <algorithm>

namespace turbid::discontinuous {

PowerHistory::PowerHistory(const Source &source, double end)
    : powers_((source.time_profile ? 1 << 18 : 1 << 12) + 1), energies_(powers_.size()),
      interval_(end / double(powers_.size() - 1)) {
  for (std::size_t i = 0; i < powers_.size(); ++i) {
    powers_[i] = source.power_at(double(i) * interval_);
    if (i > 0)
      energies_[i] = energies_[i - 1] + interval_ * (powers_[i - 1] + powers_[i]) / 2;
  }
}

std::pair<std::size_t, double> PowerHistory::locate(double time) const {
  const std::size_t i = std::min(std::size_t(time / interval_), powers_.size() - 2);
  return {i, time / interval_ - double(i)};
}

double PowerHistory::power(double time) const {
  if (time < 0)
    return 0;
  const auto [i, share] = locate(time);
  return powers_[i] + share * (powers_[i + 1] - powers_[i]);
}

double PowerHistory::energy(double time) const {
  if (time < 0)
    return 0;
  const auto [i, share] = locate(time);
  return energies_[i] + share * interval_ * (powers_[i] + power(time)) / 2;
}

} // namespace turbid::discontinuous
