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

/// The key `Direction`, scaled to length 1.
Point read_direction(const Parameters &parameters);

/// `Position` and `Radius`, or `Face`.
std::vector<Key> patch_keys();
Patch read_patch(const Parameters &parameters);

/// Far beyond any use, and small enough that squares of lengths stay finite.
inline const Range coordinate_range = Range::between(-1e30, 1e30);
inline const Range length_range = {0, 1e30, false};

} // namespace turbid
