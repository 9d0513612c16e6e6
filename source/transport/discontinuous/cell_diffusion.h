#pragma once

#include "transport/discontinuous/discretization.h"

namespace turbid::discontinuous {

/// The parts of the diffusion approximation to an error that concern one cell.
///
/// The fluence over SampledProblem::density is taken as continuous, across interfaces too. That is
/// the limit of the scheme in thick cells. The jumps between such cells,
/// which sweeps hardly reduce, get a fluence of their own within each cell.
class CellDiffusion {
public:
  struct Coefficients {
    double removal; ///< absorption, and the rate's share of the attenuation
    double diffusion;
    double current_response; ///< the current that a unit of its own source drives, within a cell
  };

  /// @param rate As in a sweep.
  CellDiffusion(const Discretization &space, Complex rate);

  const Coefficients &coefficients(std::size_t cell) const { return coefficients_[cell]; }

  /// The power that the residual puts on each corner's shape function.
  /// @param jumps Gets the fluence of the jumps, at the nodes.
  template <typename Number>
  NodeValues load(std::size_t cell, int part, const Number *residual, double *jumps) const;

  /// The residual, plus what the fluence of the corners and the jumps scatters and reflects.
  template <typename Number>
  void correct(std::size_t cell, int part, const NodeValues &at_corners, const double *jumps,
               const Number *residual, Number *result) const;

private:
  template <int dim, typename Number>
  NodeValues load(std::size_t cell, int part, const Number *residual, double *jumps) const;
  template <int dim>
  void solve_for_jumps(std::size_t cell, const Point &per_width, NodeValues load,
                       double *jumps) const;
  template <int dim, typename Number>
  void correct(std::size_t cell, int part, NodeValues fluence, const double *jumps,
               const Number *residual, Number *result) const;
  template <typename Number>
  NodeValues load_of_cut(std::size_t cell, int part, const Number *residual, double *jumps) const;
  NodeMatrix jump_response(std::size_t cell) const;
  template <typename Number>
  void correct_face(std::size_t face, int part, const NodeValues &fluence,
                    const std::array<NodeValues, 3> &current, const Number *residual,
                    Number *result) const;
  Point inverse_widths(std::size_t cell) const;
  template <typename Number>
  double find_surface_source(std::size_t face, int part, int face_node,
                             const Number *residual) const;
  double &surface_source(std::size_t face, int part, int face_node) const {
    return surface_sources_[(face * space_.n_parts + part) * space_.n_face_nodes + face_node];
  }

  const Discretization &space_;
  mutable std::vector<double> surface_sources_; ///< from load() for correct()
  std::vector<Coefficients> coefficients_;
  std::vector<std::unique_ptr<const NodeMatrix>> jump_responses_; ///< of the cut elements
};

} // namespace turbid::discontinuous
