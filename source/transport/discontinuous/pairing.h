#pragma once

#include <turbid/base/point.h>

#include <vector>

namespace turbid::discontinuous {

/// One of the directions in which light meets a surface.
struct Port {
  Point tangent; ///< its part along the surface, which reflection and Snell's law keep
  double height; ///< its part across the surface
  double mass;   ///< how much light in equilibrium is to go through it
};

/// Which directions the light of each goes on in, where the true one is not among them.
///
/// Light that arrives in port i leaves against port k if their tangents are nearly opposite. The
/// masses of these links sum to those of the ports, which keeps the power, and keeps light in
/// equilibrium so. Light going the other way takes the same links, which keeps reciprocity.
struct Pairing {
  struct Link {
    int first;
    int second;
    double mass;
  };

  /// With the same list twice, for reflection, the result is symmetric.
  /// @param spacing The typical angle between ports.
  Pairing(const std::vector<Port> &firsts, const std::vector<Port> &seconds, double spacing);

  std::vector<Link> links;
  /// What the links leave over is spread evenly: i and k also have the product of these as a link.
  std::array<std::vector<double>, 2> rests;
};

} // namespace turbid::discontinuous
