#include "transport/krylov/lean_gmres.h"

#include <gtest/gtest.h>

#include <random>

namespace turbid {
namespace {

/// Upwind advection with decay on each rank's part, and a seeded solution.
template <typename Number>
class Advection {
public:
  explicit Advection(int basis_size)
      : memory_(basis_size + 2, std::vector<Number>(size, std::nanf(""))) {
    std::mt19937 random(basis_size);
    for (Number &value : exact_)
      value = std::uniform_real_distribution<Number>(-1, 1)(random);
    apply(memory_[0].data(), exact_.data());
    right_side_ = memory_[0];
  }

  static void apply(Number *result, const Number *x) {
    for (std::size_t i = 0; i < size; ++i)
      result[i] = 2 * x[i] - (i > 0 ? x[i - 1] : 0);
  }
  static void invert(Number *result, const Number *x) {
    for (std::size_t i = 0; i < size; ++i)
      result[i] = (x[i] + (i > 0 ? result[i - 1] : 0)) / 2;
  }
  static void copy(Number *result, const Number *x) { std::copy_n(x, size, result); }

  KrylovOutcome solve(const typename LeanGmres<Number>::Map &preconditioner, double reduction,
                      int max_sweeps) {
    std::vector<Number *> vectors;
    for (std::vector<Number> &vector : memory_)
      vectors.push_back(vector.data());
    const auto take = [this](const Number *term) {
      std::transform(x_.begin(), x_.end(), term, x_.begin(), std::plus<>());
    };
    return LeanGmres<Number>(vectors, size, ranks_)
        .solve(apply, preconditioner, take, {reduction * gap(right_side_, x_), max_sweeps, 0, {}});
  }

  double error() const { return gap(x_, exact_) / gap(exact_, std::vector<Number>(size)); }
  double residual() const {
    std::vector<Number> product(size);
    apply(product.data(), x_.data());
    return gap(product, right_side_);
  }

private:
  /// Enough for threads, and with a short last strip.
  static constexpr std::size_t size = 40'016;

  double gap(const std::vector<Number> &a, const std::vector<Number> &b) const {
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i)
      sum += std::pow(double(a[i]) - b[i], 2);
    return std::sqrt(ranks_.sum(sum));
  }

  Ranks ranks_{MPI_COMM_WORLD};
  std::vector<std::vector<Number>> memory_;
  std::vector<Number> exact_ = std::vector<Number>(size);
  std::vector<Number> x_ = std::vector<Number>(size);
  std::vector<Number> right_side_;
};

TEST(LeanGmresOnRanks, SolvesToThePrecisionOfItsNumbers) {
  for (const int basis_size : {1, 4, 50}) {
    Advection<double> fine(basis_size);
    EXPECT_TRUE(fine.solve(Advection<double>::copy, 1e-13, 100).converged);
    EXPECT_LT(fine.error(), 1e-12) << basis_size;
    Advection<float> coarse(basis_size);
    EXPECT_TRUE(coarse.solve(Advection<float>::copy, 1e-6, 100).converged);
    EXPECT_LT(coarse.error(), 1e-5) << basis_size;
  }
}

TEST(LeanGmresOnRanks, ExactPreconditionerNeedsOneSweep) {
  Advection<float> problem(4);
  EXPECT_EQ(problem.solve(Advection<float>::invert, 1e-6, 100).sweeps, 1);
  EXPECT_LT(problem.error(), 1e-6);
}

TEST(LeanGmresOnRanks, KnowsItsResidualThroughRestarts) {
  Advection<double> problem(3);
  const KrylovOutcome outcome = problem.solve(Advection<double>::copy, 1e-13, 11);
  EXPECT_FALSE(outcome.converged);
  EXPECT_EQ(outcome.sweeps, 11);
  EXPECT_NEAR(outcome.residual / problem.residual(), 1, 1e-9);
}

} // namespace
} // namespace turbid
