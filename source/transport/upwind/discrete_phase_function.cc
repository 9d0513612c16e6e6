#include "transport/upwind/discrete_phase_function.h"

#include <turbid/base/errors.h>

#include <Epetra_LAPACK.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace turbid::upwind {
namespace {

int n_distinct_turns(int n_azimuths) {
  return n_azimuths / 2 + 1;
}

/// Two directions, which stand for all pairs of the same rings and the same turn.
struct DirectionPair {
  int to_ring;
  int from_ring;
  int multiplicity;
  double cosine;
};

std::vector<DirectionPair> distinct_pairs(const Quadrature &quadrature) {
  const int n = quadrature.n_azimuths;
  std::vector<DirectionPair> pairs;
  for (int to = 0; to < quadrature.n_rings; ++to)
    for (int from = 0; from < quadrature.n_rings; ++from)
      for (int turn = 0; turn < n_distinct_turns(n); ++turn) {
        const double cosine =
            dot(quadrature.directions[to * n], quadrature.directions[from * n + turn]);
        pairs.push_back({to, from, turn == 0 || 2 * turn == n ? 1 : 2,
                         to == from && turn == 0 ? 1 : std::clamp(cosine, -1., 1.)});
      }
  return pairs;
}

/// Finds the exponents a and b of each ring by Newton's method. The conditions on power and mean
/// cosine are the gradient of a convex potential, so a line search makes it safe.
class Normalization {
public:
  /// Without a mean cosine, b is 0.
  Normalization(const Quadrature &quadrature, const std::vector<DirectionPair> &pairs,
                const std::vector<double> &entries, std::optional<double> mean_cosine)
      : quadrature_(quadrature), pairs_(pairs), entries_(entries),
        mean_cosine_(mean_cosine.value_or(0)), n_conditions_(mean_cosine ? 2 : 1),
        size_(n_conditions_ * quadrature.n_rings) {}

  /// The normalized entries, if the conditions can be met.
  std::optional<std::vector<double>> solve() const {
    State state = evaluate(first_guess());
    for (int iteration = 0; iteration < 200 && std::isfinite(state.potential); ++iteration) {
      // Convergence is quadratic, so one more step from here reaches rounding.
      const bool is_last = state.defect < 1e-10;
      if (!improve(state) || is_last)
        break;
    }
    if (std::isfinite(state.potential) && state.defect < 1e-13)
      return state.entries;
    return {};
  }

private:
  struct State {
    std::vector<double> exponents;
    std::vector<double> entries;
    std::vector<double> gradient;
    std::vector<double> hessian;
    double potential = 0;
    double defect = 0;
  };

  double weight(int ring) const { return quadrature_.weights[ring * quadrature_.n_azimuths]; }

  std::vector<double> first_guess() const {
    std::vector<double> exponents(size_);
    for (std::size_t i = 0; i < pairs_.size(); ++i)
      exponents[n_conditions_ * pairs_[i].to_ring] += pairs_[i].multiplicity * entries_[i];
    for (int i = 0; i < size_; i += n_conditions_)
      exponents[i] = -std::log(exponents[i]) / 2;
    return exponents;
  }

  State evaluate(const std::vector<double> &exponents) const {
    State state{exponents, entries_, std::vector<double>(size_),
                std::vector<double>(std::size_t(size_) * size_)};
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      const DirectionPair &pair = pairs_[i];
      const int to = n_conditions_ * pair.to_ring;
      const int from = n_conditions_ * pair.from_ring;
      const std::array<double, 2> features{1, pair.cosine - mean_cosine_};
      double exponent = 0;
      for (int u = 0; u < n_conditions_; ++u)
        exponent += (exponents[to + u] + exponents[from + u]) * features[u];
      state.entries[i] *= std::exp(exponent);
      const double mass = weight(pair.to_ring) * pair.multiplicity * state.entries[i];
      state.potential += mass / 2;
      for (int u = 0; u < n_conditions_; ++u) {
        state.gradient[to + u] += mass * features[u];
        for (int v = 0; v < n_conditions_; ++v)
          for (const int column : {to + v, from + v})
            state.hessian[(to + u) * size_ + column] += mass * features[u] * features[v];
      }
    }
    for (int i = 0; i < size_; ++i) {
      const double ring_weight = weight(i / n_conditions_);
      if (i % n_conditions_ == 0) {
        state.gradient[i] -= ring_weight;
        state.potential -= ring_weight * exponents[i];
      }
      state.defect = std::max(state.defect, std::abs(state.gradient[i]) / ring_weight);
    }
    return state;
  }

  bool improve(State &state) const {
    std::vector<double> step = state.gradient;
    for (int i = 0; i < size_; ++i)
      state.hessian[i * size_ + i] *= 1 + 1e-13; // Very few directions can make it singular.
    int failure = 0;
    Epetra_LAPACK().POSV('L', size_, 1, state.hessian.data(), size_, step.data(), size_, &failure);
    for (int halvings = 0; failure == 0 && halvings < 60; ++halvings) {
      std::vector<double> exponents = state.exponents;
      for (int i = 0; i < size_; ++i)
        exponents[i] -= std::ldexp(step[i], -halvings);
      State next = evaluate(exponents);
      if (next.potential <= state.potential + 1e-13 * (1 + std::abs(state.potential))) {
        state = std::move(next);
        return true;
      }
    }
    return false;
  }

  const Quadrature &quadrature_;
  const std::vector<DirectionPair> &pairs_;
  const std::vector<double> &entries_;
  double mean_cosine_;
  int n_conditions_;
  int size_;
};

InputError unresolved(const ScatteringLaw &law, double g) {
  return {law.place, fmt::format("With anisotropy {:g}, it scatters no light into the discrete "
                                 "directions. Use more divisions, or a broader phase function.",
                                 g)};
}

} // namespace

double ScatteringLaw::density(int dimension, double cosine, double g) const {
  const double value = function->density(dimension, cosine, g);
  if (!(value >= 0 && std::isfinite(value)))
    throw InputError(place, fmt::format("With anisotropy {:g}, its value is {:g} at an angle of "
                                        "{:g} degrees. The upwind scheme needs finite values, not "
                                        "below 0: keep the anisotropy away from -1 and 1.",
                                        g, value, std::acos(cosine) * 180 / pi));
  return value;
}

DiscretePhaseFunction::DiscretePhaseFunction(const Quadrature &quadrature, const ScatteringLaw &law,
                                             double g, bool normalize)
    : n_rings_(quadrature.n_rings), n_azimuths_(quadrature.n_azimuths),
      mean_cosine_(law.function->moment(quadrature.dimension, 1, g)), row_sums_(n_rings_) {
  const std::vector<DirectionPair> pairs = distinct_pairs(quadrature);
  entries_.reserve(pairs.size());
  for (const DirectionPair &pair : pairs)
    entries_.push_back(law.density(quadrature.dimension, pair.cosine, g) *
                       quadrature.weights[pair.from_ring * n_azimuths_]);

  if (normalize) {
    auto normalized = Normalization(quadrature, pairs, entries_, mean_cosine_).solve();
    misses_mean_cosine_ = !normalized;
    if (!normalized)
      normalized = Normalization(quadrature, pairs, entries_, {}).solve();
    if (!normalized)
      throw unresolved(law, g);
    entries_ = std::move(*normalized);
  }
  for (std::size_t i = 0; i < pairs.size(); ++i)
    row_sums_[pairs[i].to_ring] += pairs[i].multiplicity * entries_[i];
}

double DiscretePhaseFunction::operator()(int to_ring, int from_ring, int turn) const {
  const int one_way = std::abs(turn) % n_azimuths_;
  return entries_[std::size_t(to_ring * n_rings_ + from_ring) * n_distinct_turns(n_azimuths_) +
                  std::min(one_way, n_azimuths_ - one_way)];
}

double DiscretePhaseFunction::largest_row_sum() const {
  return *std::max_element(row_sums_.begin(), row_sums_.end());
}

std::vector<double> scattered_from(const Point &direction, const Quadrature &quadrature,
                                   const ScatteringLaw &law, double g) {
  std::vector<double> cosines;
  std::vector<double> densities;
  for (const Point &into : quadrature.directions) {
    cosines.push_back(std::clamp(dot(direction, into), -1., 1.));
    densities.push_back(law.density(quadrature.dimension, cosines.back(), g));
  }
  const double wanted = law.function->moment(quadrature.dimension, 1, g);

  // The mean cosine rises with the tilt exp(b cosine). Bisection ends at a limit if no b will do.
  std::vector<double> tilted(densities.size());
  double power = 0;
  double low = -50;
  double high = 50;
  while (high - low > 1e-12) {
    const double tilt = (low + high) / 2;
    double moment = 0;
    power = 0;
    for (std::size_t i = 0; i < tilted.size(); ++i) {
      tilted[i] = densities[i] * std::exp(tilt * cosines[i]);
      power += quadrature.weights[i] * tilted[i];
      moment += quadrature.weights[i] * tilted[i] * cosines[i];
    }
    (moment < wanted * power ? low : high) = tilt;
  }
  if (!(power > 0))
    throw unresolved(law, g);
  for (double &value : tilted)
    value /= power;
  return tilted;
}

} // namespace turbid::upwind
