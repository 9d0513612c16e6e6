#pragma once

#include "angles/discrete_phase_function.h"

#include <array>
#include <cstddef>
#include <vector>

namespace turbid {

/// Products of small square matrices, stored by columns, with some slots of a buffer. The results
/// of one product go to successive slots.
struct SmallProducts {
  int size;
  int n_repeats;
  int first_input;
  int input_stride;
  int first_output;
  std::size_t first_coefficient;
  /// How far each repeat is from the one before it.
  int input_repeat;
  int output_repeat;
  std::size_t coefficient_repeat;

  /// A matrix that reads the same backwards acts on the sums and on the differences of opposite
  /// entries apart. Then only half of its columns are used, each with half a column for the sums
  /// and half a column for the differences. It is not repeated, and its input has no gaps.
  bool is_halved = false;
  static constexpr int smallest_halved = 10;
  static constexpr int largest_halved = 16;
};

/// The scattering sum as a chain of small products, which holds for every phase function:
///
///  1. Fold: sums and differences over the mirror images of a direction. The matrix does not mix
///     the 4 (2D) or 8 (3D) classes of symmetry that result.
///  2. Analysis: the Fourier transform in azimuth, class by class. The matrix is circulant in
///     azimuth, so it does not mix modes either.
///  3. Mixing: the phase function's own blocks, which couple the rings.
///  4. Synthesis and unfolding undo steps 2 and 1.
///
/// At 16 x 32 divisions that is 24 multiplications for each direction, in place of 480.
class ScatteringPlan {
public:
  /// @param by_modes In 2D steps 2 to 4 can be one product, which is faster unless several
  /// phase functions must be applied. In 3D this is always taken as true.
  ScatteringPlan(const Quadrature &quadrature, bool by_modes);

  /// What mixing() multiplies by. In 2D by modes, one factor for each slot.
  std::vector<double> coefficients(const DiscretePhaseFunction &phase_function) const;

  bool by_modes() const { return by_modes_; }
  int n_rings() const { return n_rings_; }
  int n_azimuths() const { return n_azimuths_; }
  int n_ring_pairs() const { return (n_rings_ + 1) / 2; }

  /// Azimuths with y >= 0, each with its mirror images in y, in x and in both. Images may coincide.
  /// An odd number of azimuths has no mirror in x, and the identity takes its place.
  /// Class c of orbit q is folded into slot c * orbits().size() + q; the classes that are odd in
  /// z follow the four that are even.
  const std::vector<std::array<int, 4>> &orbits() const { return orbits_; }
  int n_folded_slots() const { return 8 * int(orbits_.size()); }

  /// Analysis writes ring pair p this many slots further on than pair p - 1. Synthesis reads it
  /// one slot further on. An odd stride spreads the pairs over the sets of the cache.
  int pair_stride() const { return n_parities_ * n_azimuths_ | 1; }
  int n_mode_slots() const { return pair_stride() * mode_stride(); }

  const std::vector<SmallProducts> &analysis() const { return analysis_; }
  const std::vector<SmallProducts> &mixing() const { return mixing_; }
  const std::vector<SmallProducts> &synthesis() const { return synthesis_; }

  /// The coefficients of analysis() and synthesis().
  const std::vector<double> &transforms() const { return transforms_; }

private:
  /// Cosines or sines, of even or of odd wave numbers. There are as many modes as orbits on which
  /// they do not vanish.
  struct Class {
    int index;
    int first_orbit;
    int first_wave;
    int wave_step;
    int size;
    int first_mode;
  };

  int mode_stride() const { return n_ring_pairs() | 1; }
  void find_classes();
  void add_transforms(const Class &symmetry);
  void add_mixing(const Class &symmetry);
  double wave(const Class &symmetry, int mode, int orbit) const;
  double analysis_entry(const Class &symmetry, int mode, int orbit) const;
  int n_pairs_of(int parity) const { return (n_rings_ + 1 - parity) / 2; }
  double eigenvalue(const DiscretePhaseFunction &phase_function, int to, int from, int wave) const;
  std::vector<double> ring_blocks(const DiscretePhaseFunction &phase_function) const;

  bool by_modes_;
  int n_rings_;
  int n_azimuths_;
  int n_parities_;
  int shift_; ///< azimuth n is at n + shift / 2 steps from +x
  std::vector<double> cosines_;
  std::vector<std::array<int, 4>> orbits_;
  std::vector<Class> classes_;
  std::vector<SmallProducts> analysis_;
  std::vector<SmallProducts> mixing_;
  std::vector<SmallProducts> synthesis_;
  std::vector<double> transforms_;
};

} // namespace turbid
