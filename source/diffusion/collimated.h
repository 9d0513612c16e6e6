#pragma once

#include "diffusion/space.h"

#include <numeric>
#include <vector>

namespace turbid::diffusion {

/// What becomes of light in the tissue: powers, or energies.
struct Fate {
  std::vector<Complex> absorbed; ///< by region
  Complex escaped;

  Complex total() const { return std::accumulate(absorbed.begin(), absorbed.end(), escaped); }
};

/// The unscattered light of a beam or point source of 1 W, gathered cell by cell.
///
/// In a transient problem it is sorted into delays, evenly spaced from 0. The functions then take
/// the source's strength as it was each of these delays ago. Other problems have the one delay 0,
/// and carry the true delay as a phase.
class Collimated {
public:
  using Strengths = std::vector<double>;

  /// Empty for other kinds of light. Collective.
  Collimated(const Space &space, const Source &source);

  /// The share of the source's power that enters in this way: 1 or 0.
  double share() const { return share_; }
  const std::vector<double> &delays() const { return delays_; }
  const std::vector<PathExit> &exits() const { return exits_; }

  /// Adds what is scattered, and so feeds the diffuse light.
  void add_scattered(const Strengths &strengths, Load &load) const;

  /// Both are sums over all ranks.
  Fate fate(const Strengths &strengths) const;
  Complex scattered(const Strengths &strengths) const;

  /// The integrals of the fluence against a cell's shape functions; empty in the dark.
  std::vector<Complex> moments(std::size_t cell, const Strengths &strengths) const;
  std::array<Complex, 3> mean_current(std::size_t cell, const Strengths &strengths) const;

private:
  class Collector;

  /// Integrals over one cell, of the light with one delay.
  struct Deposit {
    std::size_t delay;
    std::vector<Complex> moments;
    std::array<Complex, 3> current{};
  };

  void sum_up();

  const Space &space_;
  double share_ = 0;
  std::vector<double> delays_;
  std::vector<std::vector<Deposit>> deposits_; ///< by cell
  std::vector<PathExit> exits_;
  std::vector<Complex> scattered_;             ///< by delay
  std::vector<Complex> escaped_;               ///< by delay
  std::vector<std::vector<Complex>> absorbed_; ///< by region and delay
};

/// exp(-i omega delay)
inline Complex phase_factor(const Problem &problem, double delay) {
  return problem.regime == Regime::frequency ? std::polar(1., -problem.angular_frequency() * delay)
                                             : 1;
}

} // namespace turbid::diffusion
