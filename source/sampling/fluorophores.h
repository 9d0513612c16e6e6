#pragma once

#include "sampling/sampled_problem.h"
#include "sampling/shape_integrals.h"

namespace turbid {

/// The dyes in the pieces of a slab. A piece has one for each region with dye that has a share in
/// it, since their lifetimes may differ.
class Fluorophores {
public:
  /// The problem must outlive this.
  explicit Fluorophores(const SampledProblem &exciting);

  std::size_t size() const { return dyes_.size(); }

  /// The power Y that each dye emits obeys lifetime dY/dt + Y = yield times fluence. This solves
  /// that with `rate` Y - `earlier` for dY/dt. Y has a piece for each dye, and so has `earlier`
  /// unless it is empty.
  ShapeIntegrals respond(const ShapeIntegrals &fluence, Complex rate,
                         const ShapeIntegrals &earlier = {}) const;

  /// From the powers of the dyes to those of the slab's pieces.
  ShapeIntegrals by_piece(const ShapeIntegrals &powers) const;

  /// What a piece would emit per yield and fluence, whether it has dye or not.
  Complex response(std::size_t piece, Complex rate) const;

  const SampledProblem &sampled;

private:
  struct Share {
    std::size_t piece;
    double yield; ///< times the share of the volume
    double lifetime;
  };

  std::vector<Share> dyes_;
};

/// For each region with dye: the pieces of the slab where that is strong. An iteration must get the
/// light there right, however dim it is. Collective.
std::vector<std::vector<std::size_t>> dye_cells(const SampledProblem &exciting);

/// Those of the instruments, and then those of the dyes. Collective.
std::vector<std::vector<std::size_t>> watched_cells(const SampledProblem &sampled);

} // namespace turbid
