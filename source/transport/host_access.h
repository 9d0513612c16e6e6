#pragma once

#include "angles/quadrature.h"
#include "transport/krylov/sweep_vector.h"

#include <turbid/transport/transport.h>

// What both schemes offer the deal.II adapters, beyond the interfaces of all models.
namespace turbid {

/// The directions of a scheme's radiance, in its order.
Quadrature transport_directions(const TransportSettings &settings, const Problem &problem);

/// Hosts work on the problem's grid. Throws an InputError if the scheme would solve on another,
/// or for fluorescence.
void require_the_problems_grid(const TransportSettings &settings, const Problem &problem);

/// Gives the radiance in each of the scheme's directions at a corner of a tissue cell of the slab.
/// Corners are numbered with x running fastest.
using CornerRadiance =
    std::function<void(const Cell &cell, int corner, std::vector<Complex> &by_direction)>;

/// A Solution of either scheme is one.
class DirectionalSolution {
public:
  virtual ~DirectionalSolution() = default;

  /// Valid as long as the solution is. Collective.
  virtual CornerRadiance corner_radiance() const = 0;
};

/// An Evolution of either scheme is one.
class RadianceInlet {
public:
  virtual ~RadianceInlet() = default;

  /// Replaces the radiance at the end of the last step. Collective.
  virtual void set_radiance(const CornerRadiance &radiance) = 0;
};

/// A scheme's stationary equations, as a real linear system. Its Solver is one. All functions are
/// collective.
class StationarySystem {
public:
  virtual ~StationarySystem() = default;

  virtual SweepVector make_vector() const = 0;
  virtual SweepVector right_hand_side(const Source &source) = 0;
  virtual void apply(SweepVector &result, const SweepVector &x) = 0;
  virtual void precondition(SweepVector &result, const SweepVector &residual) = 0;
  virtual std::unique_ptr<Solution> solution(const Source &source, SweepVector x) = 0;
};

} // namespace turbid
