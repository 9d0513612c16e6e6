#pragma once

#include "input/settings.h"

#include <turbid/problem/medium.h>
#include <turbid/problem/world_frame.h>

namespace turbid {

/// What the key `Shape` of Domain or of a Region gives, on the grid.
Shape read_shape(const Section &section, const WorldFrame &frame);

} // namespace turbid
