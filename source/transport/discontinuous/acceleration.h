#pragma once

#include "transport/discontinuous/discretization.h"
#include "transport/discontinuous/vertex_multigrid.h"

namespace turbid::discontinuous {

/// Diffusion synthetic acceleration. An error in the equations is a source of light; the diffusion
/// equation says roughly what light it makes, and so what emission and inflow are missing.
///
/// That equation is solved with the continuous elements to which the scheme tends in thick cells.
/// The jumps between cells, which sweeps hardly reduce there, get a correction within each cell.
class Acceleration {
public:
  /// @param rate As in a sweep. Collective.
  Acceleration(const Discretization &space, Complex rate);

  Complex rate() const { return rate_; }

  /// The approximate inverse of the operator that the Krylov solver sees. Collective.
  void apply(SweepVector &result, const SweepVector &residual);

  /// The mean fluence that the residual makes in each cell: an estimate of the error. Collective.
  std::vector<Complex> mean_fluence(const SweepVector &residual);

private:
  struct CellDiffusion {
    double removal;   ///< absorption and the rate's share of the attenuation
    double diffusion; ///< the diffusion coefficient
  };

  CellDiffusion coefficients(std::size_t cell) const;
  double leakage(std::size_t face) const;
  std::vector<double> assemble() const;

  void diffuse(const SweepVector &residual);
  double response(std::size_t cell, int moment) const;
  double current_source(std::size_t cell, int part, int node, int axis,
                        const double *residual) const;
  double surface_source(std::size_t face, int part, int face_node, const double *residual) const;
  NodeValues cell_load(std::size_t cell, int part, const double *residual) const;
  NodeValues solve_within_cell(std::size_t cell, NodeValues load) const;
  void correct_cell(std::size_t cell, int part, const double *residual, double *result) const;

  double *fluence(std::size_t cell, int part) {
    return &fluence_[(cell * space_.n_parts + part) * space_.n_nodes];
  }

  const Discretization &space_;
  Complex rate_;
  Vertices vertices_;
  double surface_gain_;
  double surface_leakage_;
  std::vector<double> inertia_; ///< by vertex: the imaginary part of the equation
  std::unique_ptr<VertexMultigrid> multigrid_;
  std::vector<double> fluence_;
};

} // namespace turbid::discontinuous
