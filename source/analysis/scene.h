#pragma once

#include "sampling/sampled_problem.h"

namespace turbid {

/// The problem on the grid of its results. Fields have a value for every cell of the slab, tissue
/// or not, and these functions take a cell's place in such a field.
struct Scene : SampledProblem {
  /// Collective.
  Scene(const Problem &problem, const Ranks &ranks)
      : SampledProblem({problem, Detail::mixed_cells}, ranks) {}

  static constexpr int outside = -1;

  Cell cell(std::size_t i) const { return grid.cell(slab.first_cell + i); }
  bool is_tissue(std::size_t i) const {
    return number(slab.first_cell + i + 1) > number(slab.first_cell + i);
  }

  /// Of a tissue cell.
  const CellOptics &optics_at(std::size_t i) const { return optics[number(slab.first_cell + i)]; }

  /// Like Optics::region, or `outside`.
  int region(std::size_t i) const { return is_tissue(i) ? int(optics_at(i).region) : outside; }

  bool is_complex() const { return problem.regime == Regime::frequency; }
  bool is_transient() const { return problem.regime == Regime::transient; }

  /// A real result as it is, and a complex one by its amplitude.
  double amplitude(Complex value) const { return is_complex() ? std::abs(value) : value.real(); }
};

/// An optical property, as the summary and the field files show it.
struct ShownProperty {
  const char *name;
  const char *units;
  double (*of)(const CellOptics &);
};

inline constexpr std::array<ShownProperty, 5> shown_properties{
    {{"absorption", "1/mm", [](const CellOptics &o) { return o.absorption; }},
     {"scattering", "1/mm", [](const CellOptics &o) { return o.scattering; }},
     {"anisotropy", "1", [](const CellOptics &o) { return o.anisotropy; }},
     {"reduced_scattering", "1/mm", [](const CellOptics &o) { return o.reduced_scattering(); }},
     {"speed", "mm/ps", [](const CellOptics &o) { return o.speed; }}}};

} // namespace turbid
