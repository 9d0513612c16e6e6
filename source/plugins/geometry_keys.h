#pragma once

#include <turbid/parameters/key.h>
#include <turbid/parameters/parameters.h>
#include <turbid/problem/source.h>

#include <string>
#include <vector>

// Keys that several kinds of source, the detectors and the boundary have in common.
namespace turbid {

/// Ordered by Side::index().
std::vector<std::string> side_names();

/// Throws an InputError for a z face in 2D.
Side side_named(const std::string &name, int dimension, const std::string &place);

/// The key `Face`.
Side read_face(const Parameters &parameters);

/// A beam's `Direction`.
Key direction_key();

/// Scaled to length 1.
Point read_direction(const Parameters &parameters, const std::string &key = "Direction");

/// The keys `Along` and `Across`, where they are set and in use.
std::array<std::optional<Point>, 2> read_edges(const Parameters &parameters);

/// The same with their defaults. In 2D the second is along z. Throws an InputError unless they and
/// the direction span the space. All are of length 1.
std::array<Point, 2> edges_of_beam(const Parameters &parameters, const Point &direction,
                                   const std::optional<Point> &first,
                                   const std::optional<Point> &second);

/// What every source has for its beam, unless its type has a key of the same name.
std::vector<Key> beam_keys();

/// `Position` and `Radius`, or `Face`.
std::vector<Key> patch_keys();
Key detector_aperture_key();

/// With the `Numerical aperture`, which the subsection must declare too.
Patch read_patch(const Parameters &parameters);

/// Far beyond any use, and small enough that squares of lengths stay finite.
inline const Range coordinate_range = Range::between(-1e30, 1e30);
inline const Range length_range = {0, 1e30, false};
/// Wide enough to be divided into strips.
inline const Range breadth_range = Range::between(1e-6, 1e30);

/// Directions with a smaller angle between them count as parallel.
inline constexpr double least_sine = 1e-6;

} // namespace turbid
