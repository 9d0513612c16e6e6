#include "transport/upwind/stepper.h"

namespace turbid::upwind {

ExplicitStepper::ExplicitStepper(const Scheme &scheme)
    : scheme_(scheme), parts_(scheme.parts), spare_(2 * scheme.parts.size() + 1) {
  const Lattice &lattice = scheme.lattice;
  storage_ = SweepVector(lattice.size() + spare_.size() * lattice.layer_size(), scheme.ranks);
  layers_ = scheme.layers_of(storage_.data());
  for (std::size_t i = 0; i < spare_.size(); ++i)
    spare_[i] = storage_.data() + lattice.size() + i * lattice.layer_size();
}

Tally ExplicitStepper::advance(const Update &update, const Inflow &inflow) {
  Layers next(layers_.size());
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    const auto [first, end] = parts_[part];
    for (int layer = first; layer < end; ++layer)
      next[layer] = layer < first + 2 ? spare_[2 * part + layer - first] : layers_[layer - 1];
    if (end > first)
      spare_[2 * part] = layers_[first];
    if (end > first + 1)
      spare_[2 * part + 1] = layers_[end - 1];
  }
  Tally tally = scheme_.update(update, inflow, layers_, spare_.back(), next, parts_);
  parts_ = rebalanced(parts_, tally.seconds);
  layers_ = std::move(next);
  return tally;
}

} // namespace turbid::upwind
