#pragma once

#include "problem/unscattered.h"
#include "transport/discontinuous/nodal_light.h"

#include <unordered_map>

namespace turbid::discontinuous {

/// A source's power as it is seen after a delay in ps: an earlier value, or a phase shift.
using Amplitude = std::function<Complex(double delay)>;

/// The attenuation of the light that this scheme traces as rays.
std::function<Attenuation(const Cell &)> ray_attenuation(const Discretization &space);

/// The light of a beam or a point that has not yet been scattered, projected on the elements.
struct UnscatteredLight {
  UnscatteredLight() = default;
  /// Collective.
  UnscatteredLight(const Discretization &space, const Source &source, const Amplitude &amplitude);

  void add_to(NodalLight &light, const Discretization &space) const;

  /// For each lit cell of the slab, its block of moments.
  std::unordered_map<std::size_t, std::vector<double>> moments;
  std::vector<Escape> escapes;
  /// Of the whole domain. What is injected, and neither scattered nor lost yet, counts as stored.
  Balance balance;
};

} // namespace turbid::discontinuous
