#pragma once

#include "sampling/fan.h"

// Light from a point or a segment. Directions are of length 1, and segments are longer than 0.
namespace turbid {

Beam cone_beam(const Point &position, const Point &direction, const Fan &fan);

/// Parallel rays, which must not run along the segment.
Beam slit_beam(const Point &start, const Point &end, const Point &direction, int dimension);

/// @param is_radial Whether it shines only at right angles to itself, or in all directions.
Beam line_light(const Point &start, const Point &end, bool is_radial);

} // namespace turbid
