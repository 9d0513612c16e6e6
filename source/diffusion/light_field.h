#pragma once

#include "diffusion/space.h"
#include "sampling/sampled_solution.h"
#include "sampling/shape_integrals.h"
#include "sampling/unscattered_light.h"

#include <turbid/base/monitor.h>

namespace turbid::diffusion {

/// Diffuse light, and what flows in through the surface to feed it.
struct DiffuseField {
  Field fluence;
  std::vector<double> inflow; ///< like DiffuseSupply::inflow
};

/// The light at one time: the diffuse fluence, and the unscattered light on top of it.
class LightField : public SampledSolution {
public:
  LightField(const Space &space, DiffuseField diffuse, UnscatteredLight rays, Balance balance)
      : SampledSolution(space.sampled), space_(space), diffuse_(std::move(diffuse)),
        rays_(std::move(rays)), balance_(std::move(balance)) {}

  Complex fluence_in(std::size_t cell, const Point &position) const override;
  Complex mean_fluence_in(std::size_t cell) const override;
  std::array<Complex, 3> mean_current_in(std::size_t cell) const override;
  Complex exitance_on(std::size_t face, const Point &position) const override;
  Complex accepted_by(const SampledPatch &patch) const override;
  int degree() const override { return int(space_.element.shapes.per_axis()) - 1; }
  std::vector<Escape> escapes() const override { return rays_.escapes(); }
  Balance balance() const override { return balance_; }

  const Field &diffuse_fluence() const { return diffuse_.fluence; }
  const UnscatteredLight &rays() const { return rays_; }

private:
  Complex unscattered_fluence(std::size_t cell, const NodeValues &shapes) const;

  const Space &space_;
  DiffuseField diffuse_;
  UnscatteredLight rays_;
  Balance balance_;
};

/// See turbid::losses. Collective.
Balance diffuse_losses(const Space &space, const DiffuseField &light);

/// Adds what the rays scatter, which feeds the diffuse light.
void add_scattered(const Space &space, const UnscatteredLight &rays, NodalLoad &load);

/// Of both kinds of light, by the rule with which the equations absorb them.
ShapeIntegrals integrate_fluence(const Space &space, const Field &diffuse,
                                 const UnscatteredLight &rays);

void add_emission(const Space &space, const ShapeIntegrals &emission, NodalLoad &load);

/// Adds rate/speed times a diffuse fluence, as the term du/dt has it.
void add_stored_energy(const Space &space, double rate, const Field &fluence, NodalLoad &load);

} // namespace turbid::diffusion
