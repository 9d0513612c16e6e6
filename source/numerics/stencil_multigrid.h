#pragma once

#include "numerics/elliptic_operator.h"
#include "numerics/stencil_matrix.h"

namespace turbid {

/// Geometric multigrid on a lattice of about equal spacings, down to a size at which Trilinos's
/// algebraic one takes over. That alone would cost five times as much on a fine lattice, on one
/// thread. The matrix is symmetric and positive.
class StencilMultigrid : public ShiftedSystem {
public:
  /// Up to this size, nothing is gained.
  static constexpr std::size_t most_for_trilinos = 6000;

  explicit StencilMultigrid(StencilMatrix matrix);

  void vmult(Vector &result, const Vector &u) const override;
  void invert(Vector &result, const Vector &residual) const override;

private:
  struct Level {
    std::vector<PackedRow> matrix;
    std::vector<double> inverse_row_sums; ///< of the entries' sizes
    std::array<StencilMatrix::Parents, 3> parents = {};
    mutable std::vector<double> scratch = {};
    /// After the halving along each axis.
    mutable std::array<std::vector<double>, 3> halved = {};
    mutable std::vector<double> coarse_answer = {};
  };

  void cycle(std::size_t depth, double *x, const double *load) const;

  std::vector<Level> levels_;
  EllipticOperator::Matrix coarsest_;
  std::unique_ptr<ShiftedSystem> coarsest_system_;
  mutable Vector coarsest_load_;
  mutable Vector coarsest_answer_;
};

} // namespace turbid
