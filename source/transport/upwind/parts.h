#pragma once

#include "transport/upwind/lattice.h"

#include <vector>

namespace turbid::upwind {

/// Successive layers that one thread works on.
struct Part {
  int first;
  int end;
};

/// How many parts the threads make of a rank's layers.
int count_parts(const Lattice &lattice);

std::vector<Part> equal_parts(const Lattice &lattice);

/// Layers differ in their cost, and cores in their speed. This moves the borders half way to where
/// all parts would have taken the same time. Each part keeps at least one layer.
std::vector<Part> rebalanced(const std::vector<Part> &parts, const std::vector<double> &seconds);

} // namespace turbid::upwind
