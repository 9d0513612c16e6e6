#pragma once

#include "transport/upwind/discrete_phase_function.h"

#include <array>
#include <cstddef>
#include <vector>

namespace turbid::upwind {

/// A matrix with a mirror symmetry falls into two blocks of half its size. On a mirrored side they
/// belong to the sums and to the differences of opposite entries. On the other side they belong to
/// the even and to the odd entries.
enum class Mirrored { neither, input, output, both };

constexpr bool mirrors_input(Mirrored sides) {
  return sides == Mirrored::input || sides == Mirrored::both;
}
constexpr bool mirrors_output(Mirrored sides) {
  return sides == Mirrored::output || sides == Mirrored::both;
}

/// A small square matrix, stored by columns, times the slots of one class of symmetry. In 3D it
/// also acts on the next class, which differs only in its parity in z.
struct ClassProduct {
  int size;
  /// Of a mirrored matrix only the blocks are stored: a column of the first, one of the second, and
  /// so on.
  Mirrored sides;
  std::ptrdiff_t first_slot;
  std::ptrdiff_t first_coefficient;
  /// In 2D a quarter turn takes the odd cosines to the odd sines, so one whole matrix serves both.
  /// This is the last slot of the sines, which it takes in reverse order; 0 if there is no twin.
  std::ptrdiff_t twin_slot = 0;

  /// Smaller matrices are left whole, since halves would save nothing.
  static constexpr int smallest_mirrored = 4;
};

/// Small square matrices, stored by columns, that couple the rings: one for each mode of a class.
struct RingProducts {
  int size;
  int n_modes;
  std::ptrdiff_t first_slot;
  std::ptrdiff_t first_coefficient;
  std::ptrdiff_t coefficient_stride; ///< from mode to mode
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
/// At 16 x 32 divisions of the published rule, that is 16 multiplications for each direction, in
/// place of 480.
///
/// Each step overwrites its input in one array of slots, [ring pair][orbit or mode][class]. The
/// parity in z is the lowest bit of a 3D class. Slots that no product covers hold zeros.
class ScatteringPlan {
public:
  /// @param by_modes In 2D steps 2 to 4 can be one product, which is faster unless several
  /// phase functions must be applied. In 3D this is always taken as true.
  ScatteringPlan(const Quadrature &quadrature, bool by_modes);

  /// What mixing multiplies by. In 2D by modes, one factor for each slot.
  std::vector<double> coefficients(const DiscretePhaseFunction &phase_function) const;

  bool by_modes() const { return by_modes_; }
  int n_rings() const { return n_rings_; }
  int n_azimuths() const { return n_azimuths_; }
  int n_ring_pairs() const { return (n_rings_ + 1) / 2; }

  /// Azimuths with y >= 0, each with its mirror images in y, in x and in both. Images may coincide.
  /// An odd number of azimuths has no mirror in x, and the identity takes its place.
  const std::vector<std::array<int, 4>> &orbits() const { return orbits_; }

  int n_classes() const { return 4 * n_parities_; }
  /// Whole tiles, and in 3D one slot more, which spreads the pairs over the sets of the cache.
  int slots_per_pair() const {
    const int n_tiles = (n_classes() * int(orbits_.size()) - 1) / slots_per_tile + 1;
    return n_tiles * slots_per_tile + n_parities_ - 1;
  }
  static constexpr int slots_per_tile = 8;
  int n_slots() const { return slots_per_pair() * n_ring_pairs(); }

  const std::vector<ClassProduct> &analysis() const { return analysis_; }
  const std::vector<RingProducts> &ring_mixing() const { return ring_mixing_; }
  const std::vector<ClassProduct> &synthesis() const { return synthesis_; }
  /// Steps 2 to 4 at once.
  const std::vector<ClassProduct> &direct_mixing() const { return direct_mixing_; }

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
  };

  void find_classes();
  int slot(const Class &symmetry, int entry) const;
  bool has_diagonal_mirror(const Class &symmetry) const;
  ClassProduct product(const Class &symmetry, Mirrored sides,
                       std::ptrdiff_t first_coefficient) const;
  void add_transforms(const Class &symmetry);
  bool is_twin(const Class &symmetry) const;
  void add_direct_mixing(const Class &symmetry);
  void add_ring_mixing();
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
  std::vector<ClassProduct> analysis_;
  std::vector<RingProducts> ring_mixing_;
  std::vector<ClassProduct> synthesis_;
  std::vector<ClassProduct> direct_mixing_;
  std::vector<double> transforms_;
};

} // namespace turbid::upwind
