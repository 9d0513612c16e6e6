#pragma once

#include <turbid/base/point.h>

#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace turbid {

/// K + s M with its preconditioner, for the diffusion model and for transport's acceleration. K is
/// symmetric and positive, M is diagonal, and the rate s is real or imaginary.
/// All functions are collective.
class EllipticOperator {
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
  /// The real part and, for an imaginary rate, the imaginary one.
  using Parts = dealii::LinearAlgebra::distributed::BlockVector<double>;
  using Matrix = dealii::TrilinosWrappers::SparseMatrix;

  /// As deal.II's solvers want it.
  struct Preconditioner {
    void vmult(Parts &result, const Parts &residual) const { of.precondition(result, residual); }
    const EllipticOperator &of;
  };

  /// The matrix and the mass must outlive this, unchanged.
  /// @param shifted K + r M, for a real r near |s|.
  /// @param may_use_diagonal In place of multigrid, if a Krylov solver will make up for it.
  EllipticOperator(const Matrix &shifted, const Vector &mass, double r, bool may_use_diagonal);

  void vmult(Parts &result, const Parts &u) const;

  /// A fixed linear map near the inverse.
  void precondition(Parts &result, const Parts &residual) const;

  Complex rate;

private:
  void invert_shifted(Vector &result, const Vector &residual) const;

  const Matrix &shifted_;
  const Vector &mass_;
  double shift_;
  std::unique_ptr<dealii::TrilinosWrappers::PreconditionAMG> multigrid_;
  Vector inverse_diagonal_;
  mutable Vector scratch_;
};

} // namespace turbid
