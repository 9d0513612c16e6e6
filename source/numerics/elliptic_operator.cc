#include "numerics/elliptic_operator.h"

#include "base/ranks.h"

#include <ml_MultiLevelPreconditioner.h>

namespace turbid {
namespace {

Teuchos::ParameterList multigrid_settings() {
  Teuchos::ParameterList settings;
  ML_Epetra::SetDefaults("SA", settings);
  settings.set("ML output", 0);
  settings.set("aggregation: type", "Uncoupled");
  // Keeps aggregates from growing across flat cells, or from tissue into a clear region.
  settings.set("aggregation: threshold", 0.01);
  settings.set("smoother: type", "symmetric Gauss-Seidel");
  settings.set("smoother: sweeps", 1);
  settings.set("coarse: type", "Amesos-KLU");
  settings.set("coarse: max size", 600);
  // The usual estimate starts from a random vector; a resumed run must repeat exactly.
  settings.set("eigen-analysis: type", "Anorm");
  return settings;
}

/// Short time steps bring the diagonal below this multiple of r M. The condition number is then
/// so small that dividing by the diagonal is cheaper than multigrid.
constexpr double stiffest_for_jacobi = 30;

} // namespace

EllipticOperator::EllipticOperator(const Matrix &shifted, const Vector &mass, double r,
                                   bool may_use_diagonal)
    : rate(r), shifted_(shifted), mass_(mass), shift_(r), scratch_(mass) {
  double stiffness = 0;
  if (may_use_diagonal) {
    inverse_diagonal_.reinit(mass);
    for (unsigned i = 0; i < mass.locally_owned_size(); ++i) {
      const double diagonal = shifted.diag_element(shifted.local_range().first + i);
      inverse_diagonal_.local_element(i) = 1 / diagonal;
      stiffness = std::max(stiffness, diagonal / mass.local_element(i));
    }
    if (Ranks(mass.get_mpi_communicator()).max(stiffness) < stiffest_for_jacobi * r)
      return;
  }
  multigrid_ = std::make_unique<dealii::TrilinosWrappers::PreconditionAMG>();
  multigrid_->initialize(shifted, multigrid_settings());
}

void EllipticOperator::vmult(Parts &result, const Parts &u) const {
  for (unsigned part = 0; part < u.n_blocks(); ++part) {
    shifted_.vmult(result.block(part), u.block(part));
    const double excess = rate.real() - shift_;
    const double turn = part == 0 ? -rate.imag() : rate.imag();
    const double *const own = u.block(part).begin();
    const double *const other = u.block(u.n_blocks() - 1 - part).begin();
    double *const sum = result.block(part).begin();
    for (unsigned i = 0; i < mass_.locally_owned_size() && rate != shift_; ++i)
      sum[i] += mass_.local_element(i) * (excess * own[i] + turn * other[i]);
  }
}

void EllipticOperator::invert_shifted(Vector &result, const Vector &residual) const {
  if (multigrid_)
    return multigrid_->vmult(result, residual);
  result.equ(1, residual);
  result.scale(inverse_diagonal_);
}

/// With W = r M, an imaginary rate gives the real system [K, -W; W, K]. Two solves with K + W
/// invert [K, -W; W, K + 2W], which leaves eigenvalues between 1/2 and 1 at every frequency.
void EllipticOperator::precondition(Parts &result, const Parts &residual) const {
  if (residual.n_blocks() == 1)
    return invert_shifted(result.block(0), residual.block(0));
  scratch_.equ(1, residual.block(0));
  scratch_ += residual.block(1);
  invert_shifted(result.block(0), scratch_);
  scratch_.equ(-shift_, result.block(0));
  scratch_.scale(mass_);
  scratch_ += residual.block(1);
  invert_shifted(result.block(1), scratch_);
  result.block(0) -= result.block(1);
}

} // namespace turbid
