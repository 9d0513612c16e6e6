#pragma once

#include "numerics/projected_stepper.h"
#include "transport/discontinuous/instant.h"
#include "transport/discontinuous/iteration.h"

namespace turbid::discontinuous {

/// Builds a PulseBasis. Only the last field is kept as a radiance; the others as what can be
/// measured of them, which also gives their products. All functions are collective.
///
/// The rays belong to each field, as a strength at each delay. They move on from delay to delay by
/// the box scheme.
class PulseFields {
public:
  PulseFields(Iteration &iteration, const Source &source, std::shared_ptr<const RayDeposits> rays,
              double shift);

  /// One stationary solve.
  void add_field();

  /// No field can be added after this.
  void release_memory();

  /// Of the scattered light.
  std::pair<NodalLight, Radiances> sum(const std::vector<double> &factors) const;

  PulseBasis basis;
  /// By field: the probes, the detectors, and the fluence where the first field is brightest.
  std::vector<std::vector<double>> readings;
  int n_sweeps = 0;

private:
  std::vector<double> next_ray_strengths() const;
  std::vector<double> flatten(const NodalLight &light) const;
  double product(const std::vector<double> &a, const std::vector<double> &b) const;
  void keep(std::vector<double> field);

  Iteration &iteration_;
  const Discretization &space_;
  std::shared_ptr<const RayDeposits> rays_;
  SourceTerms source_;
  AngularField radiance_; ///< this and the next in single precision
  AngularField next_radiance_;
  SweepVector unknowns_;
  std::vector<double> ray_strengths_;
  /// Each has the fluence, the current, the exitance, what fibres accept, and the radiance at
  /// the probes.
  std::vector<std::vector<double>> fields_;
  std::optional<std::size_t> brightest_; ///< a node, on the ranks that have the peak
};

} // namespace turbid::discontinuous
