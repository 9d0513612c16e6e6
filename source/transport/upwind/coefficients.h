#pragma once

#include "transport/upwind/nodal_medium.h"

#include <array>
#include <vector>

namespace turbid::upwind {

/// A direction's components over the spacings, without sign, and its quadrature weight.
template <typename Number>
struct Rates {
  Number along_row;
  Number across_rows; ///< 0 in 2D
  Number across_layers;
  Number total;
  Number weight;
};

using Offsets = std::array<std::ptrdiff_t, 4>;

/// A direction with y and z not below 0, and its mirror images in y, in x and in both.
template <typename Number>
struct Orbit {
  Offsets offsets;     ///< in a block
  Rates<Number> rates; ///< Where images coincide, they share the weight.
};

/// A ring of directions with z not below 0, and its mirror image in z. In 2D there is one ring.
template <typename Number>
struct RingPair {
  std::vector<Orbit<Number>> orbits;
  std::ptrdiff_t start;     ///< in a block
  std::ptrdiff_t to_mirror; ///< 0 if the ring is its own image
};

/// Successive orbits whose directions have the same upwind node along x: 0 for the lower, 1 for
/// the upper; first for the orbit's azimuth, then for its mirror image in x.
struct OrbitRange {
  int first;
  int end;
  std::array<int, 2> upwind_node;
};

/// How the directions cross the grid and scatter, in the precision of the radiance.
template <typename Number>
struct Coefficients {
  Coefficients(const Lattice &lattice, const Quadrature &quadrature, const NodalMedium &medium);

  std::vector<Rates<Number>> by_direction;
  std::vector<RingPair<Number>> ring_pairs;
  std::vector<OrbitRange> orbit_ranges;
  std::vector<std::vector<Number>> matrices; ///< of the medium
  std::vector<Number> transforms;            ///< of its plan
};

} // namespace turbid::upwind
