#pragma once

#include "diffusion/space.h"

#include <vector>

namespace turbid::diffusion {

/// Light that is diffuse from the start: patches, inflow and volume sources. Of a radiance, only
/// the power is kept. All numbers belong to this rank's slab.
struct DiffuseSupply {
  /// No light.
  explicit DiffuseSupply(const Space &space);

  void add(double factor, const DiffuseSupply &other);

  Load load;
  std::vector<double> inflow; ///< the mean power per area, for each of Tissue::faces()
  double power = 0;           ///< of inflow and volume sources together
};

/// Whether the supply changes in time, apart from the source's time profile.
bool supply_varies(const Source &source);

/// For a source of power 1. These two throw an InputError on every rank if a value is not finite.
DiffuseSupply steady_supply(const Space &space, const Source &source);
DiffuseSupply varying_supply(const Space &space, const Source &source, double time);

/// Only the inflow of the latter.
std::vector<double> varying_inflow(const Space &space, const Source &source, double time);

/// The initial fluence over the speed, for a source of power 1. Collective.
Load initial_energy(const Space &space, const Source &source);

} // namespace turbid::diffusion
