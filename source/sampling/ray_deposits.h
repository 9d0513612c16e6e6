#pragma once

#include "angles/harmonics.h"
#include "geometry/shapes.h"
#include "sampling/rays.h"

#include <unordered_map>

namespace turbid {

/// How a model sees the light that it takes as unscattered.
struct RayBasis {
  Attenuation attenuation;
  LagrangeShapes shapes;  ///< in each cell
  Harmonics harmonics;    ///< over the directions
  int halo = 0;           ///< the further layers, on either side of the slab, that it needs
  int n_delay_powers = 1; ///< the terms of a stationary problem
  Complex rate = 0;       ///< Steady light varies as exp(rate t).
};

/// What the rays of a source of 1 W leave in the cells and on the surface. They are traced once.
///
/// The light is kept as terms, which an Amplitude weighs. In a transient problem, term k has the
/// delay k times the spacing, and light is shared between the two nearest so that its mean delay
/// is kept. In the frequency domain, the terms are the real and the imaginary part. In a stationary
/// problem, term k is the light times delay^k/k!.
struct RayDeposits {
  /// One term in one cell: the radiance integrated against each [shape][harmonic].
  struct Deposit {
    std::size_t term;
    std::vector<double> moments;
  };

  /// Of one term, over all ranks.
  struct Losses {
    std::vector<double> absorbed; ///< by region
    double escaped = 0;
    double scattered = 0;

    double total() const;
  };

  /// Empty unless the source is a beam or a point. Collective.
  /// @param spacing Of the delays, in a transient problem. It grows if they take too much memory.
  RayDeposits(const SampledProblem &sampled, const Source &source, const RayBasis &basis,
              double spacing = 0);

  /// The current, integrated against one shape.
  Point current(const Deposit &deposit, std::size_t shape) const;

  /// The delay by which this share of the light has been scattered or lost.
  double flight_time(double share) const;

  const Problem &problem;
  std::size_t n_shapes;
  std::size_t n_harmonics;
  double delay_spacing;
  std::unordered_map<std::size_t, std::vector<Deposit>> cells; ///< the lit, by SampledProblem::key
  std::vector<PathExit> exits;                                 ///< from the slab
  std::vector<Losses> losses;                                  ///< by term
  double traced_power = 0; ///< all that the rays lose: 1, unless some have gone astray
};

} // namespace turbid
