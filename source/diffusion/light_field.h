#pragma once

#include "diffusion/collimated.h"

#include <turbid/base/monitor.h>
#include <turbid/problem/solution.h>

namespace turbid::diffusion {

/// The light at one time: the diffuse fluence, and the unscattered light on top of it.
class LightField : public Solution {
public:
  struct Parts {
    Field diffuse;
    std::vector<double> inflow; ///< like DiffuseSupply::inflow
    std::shared_ptr<const Collimated> collimated;
    Collimated::Strengths strengths;
    std::vector<Escape> escapes;
    Balance balance;
  };

  LightField(const Space &space, Parts parts) : space_(space), parts_(std::move(parts)) {}

  Complex fluence(const Cell &cell, const Point &position) const override;
  Complex mean_fluence(const Cell &cell) const override;
  std::array<Complex, 3> mean_current(const Cell &cell) const override;
  Complex exitance(const SurfaceFace &face, const Point &position) const override;
  std::vector<Escape> escapes() const override { return parts_.escapes; }
  Balance balance() const override { return parts_.balance; }

  const Parts &parts() const { return parts_; }

private:
  Complex unscattered_fluence(std::size_t cell, const NodeValues &shapes) const;

  const Space &space_;
  Parts parts_;
};

/// The power that the diffuse light loses, over all ranks.
Fate diffuse_fate(const Space &space, const Field &fluence, const std::vector<double> &inflow);

/// The fluence over the speed.
Load energy(const Space &space, const Field &fluence);

/// The integral of a density, over all ranks.
Complex total(const Space &space, const Load &load);

/// Says where and by how much a real fluence is negative, if by more than rounding. Collective.
bool warn_if_negative(const Space &space, const Field &fluence, const std::string &source,
                      Monitor &monitor);

} // namespace turbid::diffusion
