#pragma once

#include "sampling/radiance_access.h"
#include "sampling/sampled_problem.h"

#include <turbid/problem/model.h>

namespace turbid {

/// Light that a model knows piece by piece and facet by facet. Solution's functions, which speak
/// of whole cells, follow from that; probes and detectors read the pieces themselves.
class SampledSolution : public Solution, public DirectionalSolution {
public:
  explicit SampledSolution(const SampledProblem &sampled) : sampled_(sampled) {}

  const SampledProblem &sampled() const { return sampled_; }

  /// Means are over the cell's tissue. Beyond a window, all is 0.
  Complex fluence(const Cell &cell, const Point &position) const override;
  Complex mean_fluence(const Cell &cell) const override;
  std::array<Complex, 3> mean_current(const Cell &cell) const override;
  /// On a step of a curved surface, what passes through the step.
  Complex exitance(const SurfaceFace &face, const Point &position) const override;

  std::optional<std::vector<Complex>> probe_readings(const Problem &problem) const override;
  std::optional<std::vector<Complex>> detector_readings(const Problem &problem) const override;

  /// Those of its own problem. Collective.
  std::vector<Complex> probes() const { return *probe_readings(sampled_.problem); }
  std::vector<Complex> detectors() const { return *detector_readings(sampled_.problem); }

  /// Cells and faces are numbered as in the SampledProblem.
  virtual Complex fluence_in(std::size_t cell, const Point &position) const = 0;
  virtual Complex mean_fluence_in(std::size_t cell) const = 0;
  virtual std::array<Complex, 3> mean_current_in(std::size_t cell) const = 0;
  virtual Complex exitance_on(std::size_t face, const Point &position) const = 0;

  /// This rank's part of what a detector with an aperture reads, apart from escapes().
  virtual Complex accepted_by(const SampledPatch &patch) const;

  /// Of its polynomials in a cell.
  virtual int degree() const { return 1; }

private:
  bool is_read(const Problem &problem, std::size_t instrument) const {
    return &problem != &sampled_.problem || sampled_.reads(instrument);
  }

  const SampledProblem &sampled_;
};

/// Such light in time.
class SampledEvolution : public Evolution, public RadianceInlet {
public:
  const SampledSolution &solution(double time) override = 0;
};

} // namespace turbid
