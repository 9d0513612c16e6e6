#pragma once

#include "sampling/body.h"

namespace turbid {

/// For Body::slab_starts: slabs of about equal work, which leave out the layers beyond a window.
/// Empty if equal slabs are nearly as good.
std::vector<int> balanced_slabs(const Body &body, int n_ranks);

} // namespace turbid
