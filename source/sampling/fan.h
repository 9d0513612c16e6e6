#pragma once

#include "sampling/rectilinear_grid.h"

#include <turbid/problem/source.h>

namespace turbid {

/// The directions into which the light from one origin spreads, about the direction of its ray.
struct Fan {
  enum class Kind {
    fibre, ///< of one radiance, so that the intensity falls with the cosine
    cone,  ///< of one intensity, or of a given one
    radial ///< at right angles
  };

  /// @param inner The share of the fan, from 0 to 1, that is nearer to the axis.
  double angle(double inner, int dimension) const;

  Kind kind = Kind::fibre;
  double half_angle = 0;
  std::function<double(double angle)> intensity = {};
};

/// @param turn About the axis, in whole turns. In 2D it is 0 or 0.5.
Point tilted(const Point &axis, double angle, double turn, int dimension);

/// Calls visit(ray) for the rays that stand for a fan about each of the axes. Their number grows
/// with the cells that they light, up to a bound.
/// @param reach How far the light travels unscattered.
/// @param detail The size of the smallest feature in the pattern of origins.
void spread_rays(const RectilinearGrid &grid, const std::vector<Ray> &axes, const Fan &fan,
                 double reach, double detail, const std::function<void(const Ray &)> &visit);

} // namespace turbid
