#pragma once

#include <turbid/problem/problem.h>

namespace turbid::planner {

/// For each axis, the planes across it in which the body, a region or a formula has a face. They
/// rise, and lie strictly within the domain.
/// @param with_jumps Also those of a scan's layers within a region, where a coefficient doubles.
GridLines flat_faces(const Problem &problem, bool with_jumps = false);

/// The grid of the fields, for a user who gave no cells. Each layer has cells of its own.
Grid grid_for_fields(const Problem &problem);

} // namespace turbid::planner
