#pragma once

#include "transport/krylov/sweep_vector.h"
#include "transport/upwind/layer_update.h"
#include "transport/upwind/lighting.h"

#include <optional>

namespace turbid::upwind {

/// Zeroed memory for some numbers of any precision. Collective.
template <typename Number>
SweepVector make_room(std::size_t size, const Ranks &ranks) {
  return {(size * sizeof(Number) + sizeof(double) - 1) / sizeof(double), ranks};
}

/// The radiance of a run that takes steps, with the memory for little more than one copy of it.
///
/// Each new layer is written over the old layer below it, which has just been read for the last
/// time and is still in the cache. So the layers wander through the storage. The first two of
/// each part go to spare layers, which leaves the old ones that other parts read untouched.
template <typename Number>
class ExplicitStepper {
public:
  /// Dark. Collective.
  explicit ExplicitStepper(const Scheme &scheme);

  /// Times the scale, which is 1 for doubles.
  const Layers<Number> &radiance() const { return layers_; }
  double scale() const { return scale_; }

  /// Without the scale, and with the directions running fastest.
  void get_row(std::size_t row, double *radiance) const;

  /// Replaces the radiance by the rows that give(take) hands over, from any threads. If it hands
  /// over none, the radiance must have been dark. Collective.
  void set_rows(const std::function<void(const RowTaker &take)> &give);

  /// Collective; the tally is this rank's.
  /// @param update Its emission and scale are filled in.
  Tally advance(Update update, const Lighting &lighting);

private:
  const Inflow<Number> &prepare(const Lighting &lighting, double step);
  void rescale_rows(const std::vector<double> &old_scales, double brightest);

  const Scheme &scheme_;
  std::vector<Part> parts_;
  SweepVector storage_;
  Layers<Number> layers_;
  Layers<Number> spare_; ///< two for each part, and the halo

  // For floats.
  double scale_ = 1;
  double largest_fluence_ = 0;
  std::shared_ptr<const Inflow<double>> inflow_;
  double largest_inflow_ = 0;
  std::optional<Inflow<Number>> scaled_inflow_;
};

} // namespace turbid::upwind
