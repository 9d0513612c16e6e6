#include "transport/discontinuous/radiance_sample.h"

#include "transport/discontinuous/radiance.h"

namespace turbid::discontinuous {

RadianceSample::RadianceSample(const Discretization &space, std::vector<Point> positions)
    : space_(space), positions_(std::move(positions)), slots_(space.n_cells(), -1) {
  int n_slots = 0;
  for (const Point &position : positions_)
    for (const std::size_t cell : space.cells_of(position))
      if (slots_[cell] < 0)
        slots_[cell] = n_slots++;
  octant_size_ = n_slots * space.radiance_size();
  kept_ = SweepVector(space.ordinates.n_octants() * octant_size_, space.ranks);
}

SweepTerms RadianceSample::attached_to(SweepTerms terms) {
  terms.radiance_slots = slots_.data();
  for (int octant = 0; octant < space_.ordinates.n_octants(); ++octant)
    terms.radiance[octant] = kept_.data() + octant * octant_size_;
  return terms;
}

Radiances RadianceSample::values() const {
  return radiances_at(space_, positions_, [this](std::size_t cell, int octant) {
    return kept_.data() + octant * octant_size_ + slots_[cell] * space_.radiance_size();
  });
}

} // namespace turbid::discontinuous
