#pragma once

#include "transport/host_access.h"
#include "transport/upwind/lighting.h"

#include <memory>
#include <mutex>
#include <vector>

namespace turbid::upwind {

/// The light at one step, or in the steady state.
template <typename Number>
struct LatticeState {
  Layers<Number> radiance;
  double scale = 1;                  ///< The radiance is stored times this.
  std::shared_ptr<const void> owner; ///< of the radiance, if the solution must keep it alive
  std::shared_ptr<const Lighting> lighting;
  std::shared_ptr<const Inflow<double>> inflow;
  double time = 0;
  Balance balance;
};

/// Interpolates the nodes' values multilinearly. The scheme gives a boundary node only the light
/// that enters; in all other directions it reads what leaves the nearest interior node.
template <typename Number>
class LatticeSolution : public Solution, public DirectionalSolution {
public:
  /// Collective.
  LatticeSolution(const Scheme &scheme, LatticeState<Number> state);

  Complex fluence(const Cell &cell, const Point &position) const override;
  Complex mean_fluence(const Cell &cell) const override;
  std::array<Complex, 3> mean_current(const Cell &cell) const override;
  Complex exitance(const SurfaceFace &face, const Point &position) const override;
  std::vector<Escape> escapes() const override;
  Balance balance() const override { return state_.balance; }
  Radiances radiances(const std::vector<Point> &positions) const override;
  CornerRadiance corner_radiance() const override;

private:
  /// The fluence, and the components of the current.
  using Moments = std::array<double, 4>;

  /// Worked out when first asked for, since most output times need only a few rows.
  struct Row {
    std::once_flag is_known;
    std::vector<Moments> moments;
  };

  const Number *interior_radiance(const Node &node) const;
  std::vector<double> radiance(const Node &node) const;
  std::vector<Moments> moments_of_row(Node node) const;
  const Moments &moments(const Node &node) const;
  Moments interpolate(const Cell &cell, const Point &position) const;

  const Scheme &scheme_;
  const Lattice &lattice_;
  LatticeState<Number> state_;
  Amplitude amplitude_;
  std::vector<Number> layer_above_;
  std::array<std::vector<double>, 4> moment_weights_;
  mutable std::vector<Row> rows_;
};

} // namespace turbid::upwind
