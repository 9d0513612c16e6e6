#pragma once

#include "transport/discontinuous/discretization.h"

namespace turbid::discontinuous {

/// Turns the light that goes out through the faces into that which comes in: what they reflect, and
/// what an interface lets through from its far side.
class Reflector {
public:
  explicit Reflector(const Discretization &space);

  /// Replaces the outflow in a sweep's result by the inflow of the unknowns less what that outflow
  /// makes of it. Collective.
  template <typename Number>
  void subtract_from(Number *flux, const Number *unknowns);

private:
  template <typename Number>
  void fetch_far_sides(const Number *flux);
  template <typename Number>
  void redirect(std::size_t face, Number *flux, const Number *unknowns,
                std::vector<double> &scratch) const;

  const Discretization &space_;
  /// The interfaces: those that face this slab, the one below and the one above. Each list is in an
  /// order that both sides agree on.
  std::array<std::vector<std::size_t>, 3> interfaces_;
  std::vector<std::size_t> far_sides_; ///< by face: a place in outflows_
  std::vector<double> outflows_;       ///< of the interfaces, and then of the neighbours'
};

} // namespace turbid::discontinuous
