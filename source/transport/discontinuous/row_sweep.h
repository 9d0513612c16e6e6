#pragma once

#include "transport/discontinuous/discretization.h"

namespace turbid::discontinuous {

/// The sweep of one octant through consecutive tissue cells of one row along x.
template <typename Number>
struct RowSweep {
  /// The first lane of what passes along an axis, in line with a cell.
  Number *carried_at(int axis, const TissueCell &cell) const {
    return carried[axis] + (axis == 0 ? 0 : cell.indices[0] * space->carried_size());
  }

  const Discretization *space = nullptr;
  int octant = 0;
  std::size_t first_cell = 0;
  std::size_t end_cell = 0;

  /// In 1/ps: i omega, or one over a time step. It adds rate/speed to the attenuation.
  Complex rate;
  /// [axis][direction]: the size of the direction's component, times `length`.
  const Number *streaming = nullptr;

  const Number *unknowns = nullptr;
  Number *flux = nullptr;
  bool overwrites_moments = false; ///< for the first octant; the others add

  /// The radiance that passes from cell to cell along each axis: one face for x; for y and z, one
  /// for each cell of the row, by its index along x. Each has Discretization::n_face_lanes.
  std::array<Number *, 3> carried{};

  /// Optional, and only in double precision. Each is laid out as this octant's part of an
  /// AngularField, and aligned like it.
  const double *earlier_radiance = nullptr; ///< emits rate/speed times itself
  const double *angular_emission = nullptr;
  double angular_emission_factor = 1;
  double *radiance = nullptr;
  /// If given, the place of each cell in `radiance`; negative for cells that are not wanted.
  const int *radiance_slots = nullptr;
};

/// With the best vector instructions that the processor has.
void sweep_row(const RowSweep<float> &row);
void sweep_row(const RowSweep<double> &row);

} // namespace turbid::discontinuous
