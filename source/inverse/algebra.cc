#include "inverse/algebra.h"

#include <deal.II/lac/lapack_full_matrix.h>

namespace turbid::inverse {

Vector times(const Matrix &matrix, const Vector &vector) {
  Vector product(matrix.m());
  matrix.vmult(product, vector);
  return product;
}

Vector transpose_times(const Matrix &matrix, const Vector &vector) {
  Vector product(matrix.n());
  matrix.Tvmult(product, vector);
  return product;
}

Matrix map_columns(const Matrix &matrix, const std::function<Vector(const Vector &)> &map) {
  Matrix mapped(matrix.m(), matrix.n());
  Vector column(matrix.m());
  for (std::size_t j = 0; j < matrix.n(); ++j) {
    for (std::size_t i = 0; i < matrix.m(); ++i)
      column[i] = matrix(i, j);
    column = map(column);
    for (std::size_t i = 0; i < matrix.m(); ++i)
      mapped(i, j) = column[i];
  }
  return mapped;
}

Matrix gram_of(const Matrix &matrix) {
  Matrix gram(matrix.n());
  matrix.Tmmult(gram, matrix);
  return gram;
}

Eigensystem::Eigensystem(const Matrix &matrix) : values(matrix.m()), vectors(matrix.m()) {
  dealii::LAPACKFullMatrix<double> work(matrix.m());
  work = matrix;
  work.compute_svd();
  for (std::size_t j = 0; j < matrix.m(); ++j) {
    values[j] = work.singular_value(j);
    for (std::size_t i = 0; i < matrix.m(); ++i)
      vectors(i, j) = work.get_svd_u()(i, j);
  }
}

} // namespace turbid::inverse
