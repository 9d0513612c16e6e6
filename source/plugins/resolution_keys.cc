#include "plugins/resolution_keys.h"

#include "numerics/method.h"

namespace turbid {

std::vector<Key> with_resolution_keys(std::vector<Key> keys) {
  for (int axis = 0; axis < 3; ++axis)
    keys.emplace_back(lines_key(axis), Key::Kind::numbers, "",
                      axis == 0
                          ? "The planes between this model's own cells, in mm from the grid's low "
                            "corner. A run with Accuracy writes them to resolution.prm."
                          : "The same.",
                      Range::at_least(0));
  keys.emplace_back("Maximum cells", Key::Kind::number, "",
                    "Without lines: solve on at most so many cells of tissue, and make no search. "
                    "They are the domain's cells, split under sources and where they are thicker "
                    "than the diffusion length, and joined far from the sources if they are too "
                    "many. A larger body keeps its cells if no source lights more of them.",
                    Range::at_least(1));
  keys.emplace_back("Step division", Key::Kind::number, "",
                    "Divides this model's time steps. If unset, it is chosen.",
                    Range::between(1, 1e6));
  return keys;
}

OwnResolution read_resolution(const Parameters &parameters) {
  OwnResolution resolution;
  for (int axis = 0; axis < parameters.dimension(); ++axis)
    resolution.lines[axis] = parameters.numbers(lines_key(axis));
  if (parameters.has("Maximum cells"))
    resolution.most_cells = parameters.number("Maximum cells");
  if (parameters.has("Step division"))
    resolution.step_division = parameters.number("Step division");
  return resolution;
}

} // namespace turbid
