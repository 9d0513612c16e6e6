#pragma once

#include <turbid/problem/source.h>

#include <vector>

namespace turbid::discontinuous {

/// A source's power over time, as a fine table: rays ask for it at very many delays.
class PowerHistory {
public:
  PowerHistory(const Source &source, double end);

  double power(double time) const;
  /// The integral of the power up to the time.
  double energy(double time) const;

  /// At equal intervals from 0 to the end.
  const std::vector<double> &samples() const { return powers_; }

private:
  /// The sample before a time, and how far the time lies towards the next.
  std::pair<std::size_t, double> locate(double time) const;

  std::vector<double> powers_;
  std::vector<double> energies_;
  double interval_;
};

} // namespace turbid::discontinuous
