#pragma once

#include "transport/upwind/discrete_phase_function.h"

#include <cstddef>
#include <vector>

namespace turbid::upwind {

/// A few matrices whose combinations give one law's matrix at each of many anisotropies, to about
/// 1e-13. A few anisotropies get a matrix each; many are interpolated, piece by piece, between
/// Chebyshev points. So a medium whose anisotropy varies continuously needs no matrix per node.
class PhaseBasis {
public:
  struct Share {
    std::size_t member;
    double weight;
  };

  PhaseBasis(const Quadrature &quadrature, const ScatteringLaw &law,
             std::vector<double> anisotropies, bool normalize);

  const std::vector<DiscretePhaseFunction> &members() const { return members_; }

  /// @param g One of the anisotropies that the basis was built for.
  std::vector<Share> expand(double g) const;

private:
  /// The anisotropies up to `last` that earlier pieces have left.
  struct Piece {
    double last;
    std::size_t first_member;
    std::vector<double> points;
  };
  struct Builder;

  std::vector<Piece> pieces_;
  std::vector<DiscretePhaseFunction> members_;
};

} // namespace turbid::upwind
