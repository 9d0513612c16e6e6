#pragma once

#include "base/ranks.h"

#include <turbid/problem/problem.h>

#include <vector>

namespace turbid {

/// A problem as one rank sees it: its slab, and the medium at the centers of the slab's cells.
struct Scene {
  /// Collective. Throws an InputError if a coefficient is out of range.
  Scene(const Problem &problem, const Ranks &ranks);

  static constexpr int outside = -1;

  /// The cell with this index within the slab.
  Cell cell(std::size_t i) const { return problem.grid.cell(slab.first_cell + i); }
  bool is_tissue(std::size_t i) const { return region[i] != outside; }
  bool is_complex() const { return problem.regime == Regime::frequency; }
  bool is_transient() const { return problem.regime == Regime::transient; }

  /// A real result as it is, and a complex one by its amplitude.
  double amplitude(Complex value) const { return is_complex() ? std::abs(value) : value.real(); }

  const Problem &problem;
  Ranks ranks;
  Slab slab;

  std::vector<int> region; ///< like Optics::region, or `outside`
  std::vector<double> absorption;
  std::vector<double> scattering;
  std::vector<double> reduced_scattering;
  std::vector<double> anisotropy;
  std::vector<double> speed;

  std::size_t n_tissue_cells = 0; ///< of all ranks
};

} // namespace turbid
