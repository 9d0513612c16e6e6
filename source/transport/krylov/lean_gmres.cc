#include "transport/krylov/lean_gmres.h"

#include "base/flush_to_zero.h"
#include "base/threads.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace turbid {
namespace {

/// So many numbers of each vector are worked on while they are in the cache.
constexpr std::size_t strip_size = 2048;
constexpr std::size_t fewest_strips_for_threads = 16;

/// Separate sums, which the compiler can vectorise.
constexpr std::size_t n_sums = 16;

template <typename Number>
double product_of_strips(const Number *a, const Number *b, std::size_t size) {
  std::array<Number, n_sums> sums{};
  for (std::size_t first = 0; first < size; first += n_sums) {
#pragma omp simd
    for (std::size_t i = 0; i < n_sums; ++i)
      sums[i] += a[first + i] * b[first + i];
  }
  return std::accumulate(sums.begin(), sums.end(), 0.);
}

/// The least squares problem of a cycle, kept triangular by Givens rotations.
class Hessenberg {
public:
  explicit Hessenberg(double norm) : right_side_{norm} {}

  void add(std::vector<double> column) {
    const std::size_t last = columns_.size();
    for (std::size_t i = 0; i < last; ++i)
      rotate(turns_[i], column, i);
    const Complex pair(column[last], column[last + 1]);
    turns_.push_back(pair == 0. ? 1 : std::conj(pair) / std::abs(pair));
    rotate(turns_.back(), column, last);
    right_side_.push_back(0);
    rotate(turns_.back(), right_side_, last);
    columns_.push_back(std::move(column));
  }

  std::size_t size() const { return columns_.size(); }
  double residual_norm() const { return std::abs(right_side_.back()); }

  /// This and the next are multiples of the normalised basis vectors.
  std::vector<double> solution() const {
    std::vector<double> x(right_side_.begin(), right_side_.end() - 1);
    for (std::size_t j = size(); j-- > 0;) {
      x[j] = columns_[j][j] == 0 ? 0 : x[j] / columns_[j][j];
      for (std::size_t i = 0; i < j; ++i)
        x[i] -= columns_[j][i] * x[j];
    }
    return x;
  }

  std::vector<double> residual() const {
    std::vector<double> rest(size() + 1);
    rest.back() = right_side_.back();
    for (std::size_t i = size(); i-- > 0;)
      rotate(std::conj(turns_[i]), rest, i);
    return rest;
  }

private:
  static void rotate(Complex turn, std::vector<double> &values, std::size_t i) {
    const Complex turned = turn * Complex(values[i], values[i + 1]);
    values[i] = turned.real();
    values[i + 1] = turned.imag();
  }

  std::vector<std::vector<double>> columns_;
  std::vector<Complex> turns_;
  std::vector<double> right_side_;
};

} // namespace

template <typename Number>
LeanGmres<Number>::LeanGmres(std::vector<Number *> vectors, std::size_t size, const Ranks &ranks)
    : vectors_(std::move(vectors)), size_(size), ranks_(ranks), gram_(vectors_.size()) {}

/// Sets the result to the sum of the first vectors times the factors, if there are any. Returns its
/// products with the first vectors, added in an order that does not depend on the threads.
template <typename Number>
std::vector<double> LeanGmres<Number>::combine(Number *result, const std::vector<double> &factors,
                                               std::size_t n_products) const {
  const std::size_t n_strips = (size_ + strip_size - 1) / strip_size;
  std::vector<double> by_strip(n_strips * n_products);
  const auto work = [&](std::size_t begin, std::size_t end) {
    const FlushToZero flush_to_zero;
    for (std::size_t strip = begin; strip < end; ++strip) {
      const std::size_t start = strip * strip_size;
      const std::size_t size = std::min(strip_size, size_ - start);
      for (std::size_t first = start; first < start + size && !factors.empty(); first += n_sums) {
        std::array<Number, n_sums> sums{};
        for (std::size_t j = 0; j < factors.size(); ++j) {
          const auto factor = Number(factors[j]);
          const Number *const term = vectors_[j] + first;
#pragma omp simd
          for (std::size_t i = 0; i < n_sums; ++i)
            sums[i] += factor * term[i];
        }
        std::copy(sums.begin(), sums.end(), result + first);
      }
      for (std::size_t j = 0; j < n_products; ++j)
        by_strip[strip * n_products + j] =
            product_of_strips(result + start, vectors_[j] + start, size);
    }
  };
  if (n_strips < fewest_strips_for_threads)
    work(0, n_strips);
  else
    run_ranges(n_strips, work);

  std::vector<double> products(n_products);
  for (std::size_t i = 0; i < by_strip.size(); ++i)
    products[i % n_products] += by_strip[i];
  ranks_.sum_each(products);
  return products;
}

/// Classical Gram-Schmidt, corrected for the overlaps that rounding has left in the basis. Vectors
/// keep a norm near 1. Returns the column of the Hessenberg matrix.
template <typename Number>
std::vector<double> LeanGmres<Number>::orthogonalize(std::size_t newest) {
  const std::vector<double> products = combine(vectors_[newest], {}, newest + 1);
  std::vector<double> parts(products.begin(), products.end() - 1);
  double rest = products.back();
  for (std::size_t j = 0; j < newest; ++j) {
    for (std::size_t k = 0; k < newest; ++k)
      if (k != j)
        parts[j] -= gram_[std::max(j, k)][std::min(j, k)] * products[k] / gram_[k][k];
    parts[j] /= gram_[j][j];
    rest -= parts[j] * products[j];
  }
  const double scale = std::sqrt(std::max({rest, 1e-8 * products.back(), 1e-40}));

  std::vector<double> factors(newest + 1, 1 / scale);
  for (std::size_t j = 0; j < newest; ++j)
    factors[j] *= -parts[j];
  gram_[newest] = combine(vectors_[newest], factors, newest + 1);

  parts.push_back(scale);
  for (std::size_t j = 0; j <= newest; ++j)
    parts[j] *= norm_of(j) / norm_of(newest - 1);
  return parts;
}

template <typename Number>
KrylovOutcome LeanGmres<Number>::solve(const Map &system, const Map &preconditioner,
                                       const std::function<void(const Number *)> &take,
                                       const KrylovControl &control) {
  KrylovOutcome outcome;
  const auto goes_on = [&] {
    return outcome.residual > control.target && outcome.sweeps < control.max_sweeps;
  };
  const auto by_vector = [this](std::vector<double> factors, double scale) {
    for (std::size_t i = 0; i < factors.size(); ++i)
      factors[i] *= scale / norm_of(i);
    return factors;
  };
  Number *const work = vectors_.back();
  gram_[0] = combine(vectors_[0], {}, 1);
  outcome.residual = norm_of(0);
  while (goes_on()) {
    Hessenberg cycle(outcome.residual);
    while (goes_on() && cycle.size() + 2 < vectors_.size()) {
      preconditioner(work, vectors_[cycle.size()]);
      system(vectors_[cycle.size() + 1], work);
      cycle.add(orthogonalize(cycle.size() + 1));
      outcome.residual = cycle.residual_norm();
      if (++outcome.sweeps; control.observer)
        control.observer(outcome.sweeps, outcome.residual);
    }
    combine(work, by_vector(cycle.solution(), 1), 0);
    if (goes_on())
      gram_[0] = combine(vectors_[0], by_vector(cycle.residual(), 1 / outcome.residual), 1);
    preconditioner(vectors_[1], work);
    take(vectors_[1]);
  }
  outcome.converged = outcome.residual <= control.target;
  return outcome;
}

template class LeanGmres<float>;
template class LeanGmres<double>;

} // namespace turbid
