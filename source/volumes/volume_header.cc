#include "volumes/volume_header.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {

double as_written(float value) {
  return std::stod(fmt::format("{}", value));
}

Cell voxels_of_one_volume(const std::vector<std::int64_t> &lengths, const ByteFile &bytes) {
  if (lengths.empty() || std::any_of(lengths.begin(), lengths.end(),
                                     [](std::int64_t n) { return n < 1 || n > 1000000000; }))
    bytes.refuse("has a damaged header: its dimensions make no sense. Export it again.");
  for (std::size_t axis = 3; axis < lengths.size(); ++axis)
    if (lengths[axis] > 1)
      bytes.refuse(
          fmt::format("is {0}D, with {1} volumes along axis {0}. Save one 3D volume of it.",
                      axis + 1, lengths[axis]));
  Cell voxels{1, 1, 1};
  std::copy_n(lengths.begin(), std::min(lengths.size(), voxels.size()), voxels.begin());
  return voxels;
}

} // namespace turbid
