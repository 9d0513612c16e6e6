#include "regimes/reduced_stepper.h"

#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/lapack_templates.h>
#include <deal.II/lac/vector.h>

namespace turbid {

namespace {

using Matrix = dealii::LAPACKFullMatrix<double>;

/// T on all vectors but the last, which is replaced by a sum of the others with these factors.
Matrix projected(const KrylovRelations &basis, const dealii::Vector<double> &last) {
  const unsigned size = last.size();
  Matrix map(size);
  for (unsigned j = 0; j < size; ++j) {
    map(j, j) = basis.kept[j];
    if (j + 1 < size)
      map(j + 1, j) = basis.fresh[j];
  }
  for (unsigned i = 0; i < size; ++i)
    map(i, size - 1) += basis.fresh[size - 1] * last[i];
  return map;
}

/// The sum that is nearest to the last vector. The others may be nearly dependent.
dealii::Vector<double> nearest_sum(const KrylovRelations &basis) {
  const auto size = unsigned(basis.kept.size());
  Matrix products(size);
  dealii::Vector<double> nearest(basis.products[size].begin(), basis.products[size].end() - 1);
  for (unsigned i = 0; i < size; ++i) {
    for (unsigned j = 0; j < i; ++j)
      products(i, j) = products(j, i) = basis.products[i][j];
    products(i, i) = basis.products[i][i] * (1 + 1e-13);
  }
  products.compute_lu_factorization();
  products.solve(nearest);
  return nearest;
}

/// The noise of the solves can give T a faint mode that grows in time, and more vectors only
/// confirm it. Such a mode is made to decay as fast instead. A strong one stays: it shows that
/// vectors are lacking.
Matrix without_growth(const KrylovRelations &basis) {
  constexpr double faint = 1e-4;
  Matrix map = projected(basis, nearest_sum(basis));
  const auto n = dealii::types::blas_int(map.m());
  const dealii::types::blas_int n_work = 8 * n;
  dealii::types::blas_int status = 0;
  std::vector<double> real(n), imaginary(n), work(n_work);
  Matrix spent = map, lefts(n), rights(n);
  dealii::geev("V", "V", &n, &spent(0, 0), &n, real.data(), imaginary.data(), &lefts(0, 0), &n,
               &rights(0, 0), &n, work.data(), &n_work, &status);
  for (int k = 0; k < n && status == 0; ++k) {
    const Complex value(real[k], imaginary[k]);
    const Complex decay = 1. / value - 1.;
    if (decay.real() >= 0 || imaginary[k] < 0)
      continue;
    // A complex pair has the real and imaginary parts of its vectors in two columns.
    const bool is_pair = imaginary[k] > 0;
    const auto at = [&](const Matrix &vectors, int i) {
      return Complex(vectors(i, k), is_pair ? vectors(i, k + 1) : 0);
    };
    Complex overlap;
    double square = 0;
    for (int i = 0; i < n; ++i) {
      overlap += std::conj(at(lefts, i)) * at(rights, i);
      for (int j = 0; j <= i; ++j)
        square += (j < i ? 2 : 1) * basis.products[i][j] *
                  std::real(std::conj(at(rights, i)) * at(rights, j));
    }
    if (!(std::norm(at(lefts, 0) / overlap) * square < faint * faint))
      continue;
    const Complex change = (is_pair ? 2. : 1.) * (1. / (1. - std::conj(decay)) - value) / overlap;
    for (int j = 0; j < n; ++j)
      for (int i = 0; i < n; ++i)
        map(i, j) += std::real(change * at(rights, i) * std::conj(at(lefts, j)));
  }
  return map;
}

} // namespace

struct ReducedStepper::System {
  explicit System(const KrylovRelations &basis)
      : basis(basis), size(unsigned(basis.kept.size())), resolvent(without_growth(basis)),
        factorized(size), first_stage(size) {}

  void factorize(double rate) {
    factorized.reinit(size);
    for (unsigned j = 0; j < size; ++j)
      for (unsigned i = 0; i < size; ++i)
        factorized(i, j) = (i == j ? 1 : 0) + (rate / basis.shift - 1) * resolvent(i, j);
    factorized.compute_lu_factorization();
  }

  const KrylovRelations basis;
  const unsigned size;
  Matrix resolvent;
  Matrix factorized;
  dealii::Vector<double> first_stage;
};

void ReducedStepper::start_on(const KrylovRelations &basis) {
  system_ = std::make_shared<System>(basis);
  factors_ = {std::vector<double>(system_->size)};
  go_back_to_darkness();
}

Balance ReducedStepper::solve_stage(const Stage &stage, const UnscatteredLight &rays) {
  System &system = *system_;
  dealii::Vector<double> earlier(factors_.back().begin(), factors_.back().end());
  if (stage.is_last)
    earlier.sadd(1 - reach, reach, system.first_stage);
  else
    system.factorize(stage.rate);
  earlier *= stage.rate / system.basis.shift;
  dealii::Vector<double> &answer = system.first_stage;
  system.resolvent.vmult(answer, earlier);
  const double power = rays.amplitude()(0).real();
  answer[0] += power * system.basis.strength;
  system.factorized.solve(answer);

  if (stage.is_last) {
    factors_.emplace_back(answer.begin(), answer.end());
    if (factors_.size() > max_levels)
      factors_.pop_front();
  }
  Balance powers = empty_balance(rays.deposits().problem);
  for (unsigned j = 0; j < system.size; ++j)
    add_balance(powers, answer[j], system.basis.losses[j]);
  add_balance(powers, power, system.basis.direct);
  return powers;
}

std::vector<double> ReducedStepper::factors(double time) const {
  const std::vector<double> by_level = weights(time);
  std::vector<double> sums(factors_.back().size());
  for (std::size_t level = 0; level < factors_.size(); ++level)
    for (std::size_t j = 0; j < sums.size(); ++j)
      sums[j] += by_level[level] * factors_[level][j];
  return sums;
}

std::vector<double> ReducedStepper::absorbed(double time) const {
  const std::vector<double> by_level = weights(time);
  std::vector<double> sums(levels.back().balance.absorbed.size());
  for (std::size_t level = 0; level < levels.size(); ++level)
    for (std::size_t region = 0; region < sums.size(); ++region)
      sums[region] += by_level[level] * levels[level].balance.absorbed[region].real();
  return sums;
}

} // namespace turbid
