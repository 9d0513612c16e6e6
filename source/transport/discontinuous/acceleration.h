#pragma once

#include "transport/discontinuous/vertex_diffusion.h"

namespace turbid::discontinuous {

/// Diffusion synthetic acceleration (Adams and Larsen 2002; Warsa et al. 2004). An error in the
/// equations is a source of light; the diffusion equation says roughly what light it makes, and so
/// what emission and inflow are missing. All functions but rate() are collective.
class Acceleration {
public:
  /// @param rate As in a sweep.
  Acceleration(const Discretization &space, Complex rate);

  Complex rate() const { return rate_; }

  /// The approximate inverse of the operator that the Krylov solver sees.
  template <typename Number>
  void apply(Number *result, const Number *residual);

  /// The size of the mean fluence that the residual makes in each cell: an estimate of the error.
  std::vector<double> estimate_errors(const SweepVector &residual);

private:
  template <typename Number>
  void diffuse(const Number *residual);
  template <typename Number>
  void add_trapped_light(Number *result, const Number *residual) const;
  NodeValues at_corners(std::size_t cell, int part) const;

  double *jumps(std::size_t cell, int part) {
    return &jumps_[(cell * space_.n_parts + part) * space_.n_nodes];
  }

  const Discretization &space_;
  Complex rate_;
  CellDiffusion cells_;
  VertexDiffusion vertices_;
  std::vector<double> jumps_;
};

} // namespace turbid::discontinuous
