#pragma once

#include "sampling/window.h"

#include <memory>
#include <tuple>

namespace turbid {

/// All that decides how finely a model is solved, and where.
struct Resolution {
  /// Between neighbouring directions; 0 for a model that has none.
  double angle() const {
    if (azimuthal_divisions == 0)
      return 0;
    return std::max(2 * pi / azimuthal_divisions, polar_divisions > 1 ? pi / polar_divisions : 0);
  }

  /// Whether it differs by no more than what goes with a window.
  bool is_like(const Resolution &other) const {
    const auto fields = [](const Resolution &r) {
      return std::tie(r.lines, r.azimuthal_divisions, r.polar_divisions, r.scattering_degree,
                      r.has_lean_moments, r.trapping_index, r.element_degree, r.tolerance,
                      r.step_division, r.reduces_pulses);
    };
    return fields(*this) == fields(other);
  }

  bool operator==(const Resolution &other) const {
    return is_like(other) && skipped_share == other.skipped_share &&
           (window && other.window ? *window == *other.window : window == other.window);
  }

  GridLines lines;                      ///< empty for the problem's own cells
  std::shared_ptr<const Window> window; ///< null for the whole body

  int azimuthal_divisions = 0;
  int polar_divisions = 0;
  int scattering_degree = 0;
  bool has_lean_moments = false; ///< Those beyond the current are constant within a cell.
  /// The relative index of a clear box, at whose critical angles the directions are split; or 0.
  double trapping_index = 0;
  int element_degree = 1;
  double tolerance = 0;

  double step_division = 1;
  bool reduces_pulses = false; ///< by a Krylov basis, in place of steps of the whole model

  /// The share of a pair's sensitivity, in its dimmest cells, that may be left out. If it is above
  /// 0, single precision is enough for the rest.
  double skipped_share = 0;
};

} // namespace turbid
