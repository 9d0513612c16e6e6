#pragma once

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

namespace turbid::inverse {

using Matrix = dealii::FullMatrix<double>;
using Vector = dealii::Vector<double>;

Vector times(const Matrix &matrix, const Vector &vector);
Vector transpose_times(const Matrix &matrix, const Vector &vector);

/// Applies a linear map to each column.
Matrix map_columns(const Matrix &matrix, const std::function<Vector(const Vector &)> &map);

/// The transpose times the matrix.
Matrix gram_of(const Matrix &matrix);

/// Of a symmetric matrix without negative eigenvalues.
struct Eigensystem {
  explicit Eigensystem(const Matrix &matrix);

  Vector values;  ///< falling
  Matrix vectors; ///< in its columns
};

} // namespace turbid::inverse
