#include "numerics/stencil_multigrid.h"

#include "base/threads.h"

namespace turbid {
namespace {

/// Two Jacobi steps with these factors are Chebyshev's best for the upper four fifths of the
/// spectrum, which ends at 1 if each row is divided by the sum of its entries' sizes.
constexpr std::array<double, 2> relaxations{1 / 0.883, 1 / 0.317};

template <typename Work>
void for_each_row(const std::vector<PackedRow> &matrix, const Work &work) {
  run_ranges(matrix.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row)
      work(row);
  });
}

void fill_trilinos_matrix(const StencilMatrix &from, EllipticOperator::Matrix &to) {
  std::vector<std::array<int, StencilMatrix::n_entries>> all_columns(from.size());
  from.for_each_row([&](std::size_t row, const auto &columns) { all_columns[row] = columns; });
  EllipticOperator::Matrix matrix(dealii::complete_index_set(from.size()), MPI_COMM_SELF,
                                  StencilMatrix::n_entries);
  for (std::size_t row = 0; row < from.size(); ++row) {
    std::array<dealii::types::global_dof_index, StencilMatrix::n_entries> columns{};
    std::array<double, StencilMatrix::n_entries> values{};
    int n = 0;
    for (int entry = 0; entry < StencilMatrix::n_entries; ++entry)
      if (const double value = from.entries[row * StencilMatrix::n_entries + entry]; value != 0) {
        columns[n] = all_columns[row][entry];
        values[n++] = value;
      }
    matrix.set(row, n, columns.data(), values.data());
  }
  matrix.compress(dealii::VectorOperation::insert);
  to.copy_from(matrix);
}

} // namespace

StencilMultigrid::StencilMultigrid(StencilMatrix matrix) {
  do {
    const std::vector<double> zeros(matrix.size());
    Level &level =
        levels_.emplace_back(Level{std::vector<PackedRow>(matrix.size()), zeros, {}, zeros});
    matrix.for_each_row([&](std::size_t row, const auto &columns) {
      level.matrix[row] = {&matrix.entries[row * StencilMatrix::n_entries], columns,
                           int(matrix.size())};
      level.inverse_row_sums[row] = 1 / level.matrix[row].sum_of_sizes();
    });
    for (int step = 0; step < 3; ++step) {
      matrix = matrix.halved(2 - step, level.parents[step]);
      level.halved[step].resize(matrix.size());
    }
    level.coarse_answer.resize(matrix.size());
    // Scattered specks of tissue hardly become fewer.
  } while (matrix.size() > most_for_trilinos && 2 * matrix.size() < levels_.back().matrix.size());

  fill_trilinos_matrix(matrix, coarsest_);
  coarsest_system_ = with_algebraic_multigrid(coarsest_);
  coarsest_load_.reinit(matrix.size());
  coarsest_answer_.reinit(matrix.size());
}

void StencilMultigrid::vmult(Vector &result, const Vector &u) const {
  const std::vector<PackedRow> &matrix = levels_.front().matrix;
  for_each_row(matrix, [&, y = result.begin(), x = u.begin()](std::size_t row) {
    y[row] = matrix[row].times(x, row);
  });
}

void StencilMultigrid::invert(Vector &result, const Vector &residual) const {
  cycle(0, result.begin(), residual.begin());
}

void StencilMultigrid::cycle(std::size_t depth, double *x, const double *load) const {
  if (depth == levels_.size()) {
    std::copy_n(load, coarsest_load_.size(), coarsest_load_.begin());
    coarsest_system_->invert(coarsest_answer_, coarsest_load_);
    std::copy(coarsest_answer_.begin(), coarsest_answer_.end(), x);
    return;
  }
  const Level &level = levels_[depth];
  const std::vector<PackedRow> &matrix = level.matrix;
  double *const scratch = level.scratch.data();
  const auto relax = [&](double *to, const double *from, double factor) {
    for_each_row(matrix, [&](std::size_t row) {
      to[row] = from[row] +
                factor * level.inverse_row_sums[row] * (load[row] - matrix[row].times(from, row));
    });
  };
  for (std::size_t row = 0; row < matrix.size(); ++row)
    scratch[row] = relaxations[0] * level.inverse_row_sums[row] * load[row];
  relax(x, scratch, relaxations[1]);
  for_each_row(matrix,
               [&](std::size_t row) { scratch[row] = load[row] - matrix[row].times(x, row); });

  for (int step = 0; step < 3; ++step) {
    const double *fine = step == 0 ? scratch : level.halved[step - 1].data();
    std::vector<double> &coarse = level.halved[step];
    std::fill(coarse.begin(), coarse.end(), 0);
    for (const auto &[lower, upper] : level.parents[step]) {
      coarse[lower] += *fine / 2;
      coarse[upper] += *fine++ / 2;
    }
  }
  cycle(depth + 1, level.coarse_answer.data(), level.halved[2].data());
  for (int step = 2; step >= 0; --step) {
    const double *const coarse = (step == 2 ? level.coarse_answer : level.halved[step]).data();
    double *fine = step == 0 ? scratch : level.halved[step - 1].data();
    for (const auto &[lower, upper] : level.parents[step])
      *fine++ = (coarse[lower] + coarse[upper]) / 2;
  }
  for (std::size_t row = 0; row < matrix.size(); ++row)
    x[row] += scratch[row];

  relax(scratch, x, relaxations[1]);
  relax(x, scratch, relaxations[0]);
}

} // namespace turbid
