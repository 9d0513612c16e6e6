#pragma once

#include "sampling/importance.h"
#include "sampling/shape_integrals.h"

#include <turbid/problem/solution.h>

namespace turbid {

class SampledSolution;

/// Of a reading, by the coefficients of each piece of the slab.
struct PieceDerivatives {
  std::vector<Complex> absorption;
  std::vector<Complex> scattering;
  std::vector<Complex> yield = {}; ///< for emitted light
};

/// The Laplace transform of the light after a flash is a series in powers of -s. Its term k is the
/// integral of the light times t^k/k!, and the term 0 is the stationary light.
inline constexpr int n_time_terms = 3;
using TimeTermVisitor = std::function<void(int k, const SampledSolution &term)>;

/// The light of a built-in model, whose instruments read the cells that it solved on.
class PiecewiseSolution : public Solution {
public:
  virtual const SampledSolution &pieces() const = 0;
};

/// Light that a model knows piece by piece and facet by facet. Solution's functions, which speak
/// of whole cells, follow from that; probes and detectors read the pieces themselves.
class SampledSolution : public PiecewiseSolution {
public:
  explicit SampledSolution(const SampledProblem &sampled) : sampled_(sampled) {}

  const SampledSolution &pieces() const final { return *this; }
  const SampledProblem &sampled() const { return sampled_; }

  /// Means are over the cell's tissue.
  Complex fluence(const Cell &cell, const Point &position) const final;
  Complex mean_fluence(const Cell &cell) const final;
  std::array<Complex, 3> mean_current(const Cell &cell) const final;

  /// On a step of a curved surface, what passes through the step.
  Complex exitance(const SurfaceFace &face, const Point &position) const final;

  /// Collective.
  std::vector<Complex> read_probes(const std::vector<Point> &positions) const;
  std::vector<Complex> read_detectors(const std::vector<Detector> &detectors) const;

  /// Cells and faces are numbered as in the SampledProblem.
  virtual Complex fluence_in(std::size_t cell, const Point &position) const = 0;
  virtual Complex mean_fluence_in(std::size_t cell) const = 0;
  virtual std::array<Complex, 3> mean_current_in(std::size_t cell) const = 0;
  virtual Complex exitance_on(std::size_t face, const Point &position) const = 0;
  /// This rank's part of what a detector with an aperture reads, apart from escapes().
  virtual Complex accepted_by(const SampledPatch &patch) const;
  virtual bool is_linear_in_cells() const { return true; }

  /// For a steady solution of an AdjointSolver; they are 0 where the importance ends. Collective.
  virtual PieceDerivatives derivatives(const Patch &detector,
                                       const Importance::Share &importance) const;

  /// For a steady solution.
  virtual ShapeIntegrals fluence_integrals() const;

  /// For a stationary solution: solves for each term in turn. Collective.
  virtual void expand_in_time(const TimeTermVisitor &visit) const;

  /// Below this share of the peak fluence, the iteration leaves a reading rough.
  virtual double darkness() const { return 0; }

  TimesOfFlight times_of_flight() const final;

private:
  const SampledProblem &sampled_;
};

/// Null for a plugin's solution.
inline const SampledSolution *pieces_of(const Solution &solution) {
  const auto *const built_in = dynamic_cast<const PiecewiseSolution *>(&solution);
  return built_in != nullptr ? &built_in->pieces() : nullptr;
}

/// These are collective.
std::vector<Complex> sum_by_region(const SampledProblem &sampled,
                                   const std::vector<Complex> &by_piece);
Sensitivity gather_sensitivity(const SampledProblem &sampled, const PieceDerivatives &pieces);

} // namespace turbid
