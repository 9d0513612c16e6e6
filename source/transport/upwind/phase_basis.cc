#include "transport/upwind/phase_basis.h"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace turbid::upwind {
namespace {

constexpr int n_chebyshev_points = 16;

/// About as many matrices as interpolation takes for anisotropies from 0 to 0.9.
constexpr std::ptrdiff_t most_exact_matrices = 128;

std::vector<double> chebyshev_points(double low, double high) {
  std::vector<double> points(n_chebyshev_points);
  for (int i = 0; i < n_chebyshev_points; ++i)
    points[i] = low + (high - low) * (1 - std::cos(pi * i / (n_chebyshev_points - 1))) / 2;
  points.back() = high;
  return points;
}

/// The barycentric formula for Chebyshev points.
std::vector<PhaseBasis::Share> interpolate(const std::vector<double> &points,
                                           std::size_t first_member, double g) {
  std::vector<PhaseBasis::Share> shares;
  double total = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (std::abs(g - points[i]) < 1e-100)
      return {{first_member + i, 1}};
    const double size = i == 0 || i + 1 == points.size() ? 0.5 : 1;
    shares.push_back({first_member + i, (i % 2 == 0 ? size : -size) / (g - points[i])});
    total += shares.back().weight;
  }
  for (PhaseBasis::Share &share : shares)
    share.weight /= total;
  return shares;
}

} // namespace

struct PhaseBasis::Builder {
  using Iterator = std::vector<double>::const_iterator;

  DiscretePhaseFunction matrix(double g) const { return {quadrature, law, g, normalize}; }

  void add_exact(Iterator begin, Iterator end) const {
    for (auto g = begin; g != end; ++g) {
      basis.pieces_.push_back({*g, basis.members_.size(), {*g}});
      basis.members_.push_back(matrix(*g));
    }
  }

  bool reproduces(const std::vector<double> &points,
                  const std::vector<DiscretePhaseFunction> &samples, double g) const {
    const DiscretePhaseFunction exact = matrix(g);
    std::vector<double> errors = exact.entries();
    for (const Share &share : interpolate(points, 0, g))
      for (std::size_t i = 0; i < errors.size(); ++i)
        errors[i] -= share.weight * samples[share.member].entries()[i];
    double error = 0;
    for (const double entry : errors)
      error += std::abs(entry);
    // The second term is the rounding error of a sharp peak itself.
    const double tolerance = 1e-13 + 4e-15 / std::pow(1 - std::abs(g), 2);
    return error <= tolerance * quadrature.n_rings * exact.largest_row_sum();
  }

  void add_interpolated(Iterator begin, Iterator end) const {
    if (end - begin <= n_chebyshev_points)
      return add_exact(begin, end);
    const std::vector<double> points = chebyshev_points(*begin, *(end - 1));
    std::vector<DiscretePhaseFunction> samples;
    samples.reserve(points.size());
    for (const double g : points)
      samples.push_back(matrix(g));

    bool is_close = true;
    for (int i = 1; is_close && i < n_chebyshev_points; i += 2)
      is_close = reproduces(points, samples, (points[i - 1] + points[i]) / 2);
    if (is_close) {
      basis.pieces_.push_back({points.back(), basis.members_.size(), points});
      std::move(samples.begin(), samples.end(), std::back_inserter(basis.members_));
      return;
    }
    const auto middle = std::upper_bound(begin, end - 1, (points.front() + points.back()) / 2);
    add_interpolated(begin, middle);
    add_interpolated(middle, end);
  }

  PhaseBasis &basis;
  const Quadrature &quadrature;
  const ScatteringLaw &law;
  bool normalize;
};

PhaseBasis::PhaseBasis(const Quadrature &quadrature, const ScatteringLaw &law,
                       std::vector<double> anisotropies, bool normalize) {
  std::sort(anisotropies.begin(), anisotropies.end());
  const auto end = std::unique(anisotropies.begin(), anisotropies.end());
  const Builder builder{*this, quadrature, law, normalize};
  if (end - anisotropies.begin() <= most_exact_matrices)
    builder.add_exact(anisotropies.begin(), end);
  else
    builder.add_interpolated(anisotropies.begin(), end);
}

std::vector<PhaseBasis::Share> PhaseBasis::expand(double g) const {
  const auto piece = std::partition_point(pieces_.begin(), pieces_.end(),
                                          [g](const Piece &other) { return other.last < g; });
  return interpolate(piece->points, piece->first_member, g);
}

} // namespace turbid::upwind
