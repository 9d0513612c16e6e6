#pragma once

#include "transport/discontinuous/discretization.h"
#include "transport/host_access.h"

namespace turbid::discontinuous {

/// Interpolates the radiance. Collective.
/// @param radiance_in A cell's radiance in an octant, laid out as in an AngularField.
Radiances
radiances_at(const Discretization &space, const std::vector<Point> &positions,
             const std::function<const double *(std::size_t cell, int octant)> &radiance_in);

Radiances radiances_at(const Discretization &space, const std::vector<Point> &positions,
                       const AngularField &field);

/// The moments and the outflow of a real radiance, as a sweep would return them. Collective.
SweepVector flux_of(const Discretization &space, const AngularField &field);

/// To and from the corners of the cells, with the directions in the order of Ordinates::all().
CornerRadiance at_corners(const Discretization &space, std::shared_ptr<const AngularField> field);
void set_from_corners(const Discretization &space, const CornerRadiance &radiance,
                      AngularField &field);

} // namespace turbid::discontinuous
