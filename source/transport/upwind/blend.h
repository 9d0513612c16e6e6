#pragma once

#include <turbid/problem/solution.h>

#include <memory>

namespace turbid::upwind {

/// (1 - share) earlier + share later: the light at a time between two steps.
std::unique_ptr<Solution> blend(std::unique_ptr<Solution> earlier, std::unique_ptr<Solution> later,
                                double share);

} // namespace turbid::upwind
