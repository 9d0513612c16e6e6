#include "transport/upwind/parts.h"

#include "base/threads.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace turbid::upwind {

int count_parts(const Lattice &lattice) {
  // A part costs two spare layers, and waking its thread costs some thousand updates.
  constexpr std::size_t fewest_layers = 3;
  constexpr std::size_t fewest_unknowns = 4096;
  const std::size_t most =
      std::min(lattice.n_layers / fewest_layers, lattice.size() / fewest_unknowns);
  return int(std::clamp<std::size_t>(most, 1, n_threads()));
}

std::vector<Part> equal_parts(const Lattice &lattice) {
  const long n_parts = count_parts(lattice);
  std::vector<Part> parts(n_parts);
  for (long i = 0; i < n_parts; ++i)
    parts[i] = {int(lattice.n_layers * i / n_parts), int(lattice.n_layers * (i + 1) / n_parts)};
  return parts;
}

std::vector<Part> rebalanced(const std::vector<Part> &parts, const std::vector<double> &seconds) {
  if (*std::min_element(seconds.begin(), seconds.end()) <= 0)
    return parts;
  const int n_parts = int(parts.size());
  const double share = std::accumulate(seconds.begin(), seconds.end(), 0.) / n_parts;
  std::vector<Part> moved = parts;
  int holder = 0; // the old part in which the fair border lies
  double before_holder = 0;
  for (int i = 1; i < n_parts; ++i) {
    while (before_holder + seconds[holder] < i * share)
      before_holder += seconds[holder++];
    const auto [first, end] = parts[holder];
    const double fair = first + (end - first) * (i * share - before_holder) / seconds[holder];
    moved[i].first = moved[i - 1].end =
        std::clamp(int(std::lround((parts[i].first + fair) / 2)), moved[i - 1].first + 1,
                   parts.back().end - (n_parts - i));
  }
  return moved;
}

} // namespace turbid::upwind
