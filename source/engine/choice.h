#pragma once

#include "engine/steady_light.h"

// A source's resolution and errors, from solves that a planner::Search asks for. Both functions are
// collective in the group.
namespace turbid::engine {

struct Findings {
  Choice choice;
  std::unique_ptr<SteadyLight> light = {}; ///< if the last trial is the solve that was chosen
};

Findings search(SolveGroup &group, const Source &source, const planner::Support &support);

/// The same, unless the request leaves nothing to choose. A host keeps its directions on given
/// cells, since its vectors have them.
Findings choose(SolveGroup &group, const Source &source, const planner::Support &support);

} // namespace turbid::engine
