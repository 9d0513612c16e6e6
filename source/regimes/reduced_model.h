#pragma once

#include "regimes/krylov_basis.h"
#include "regimes/readings.h"
#include "sampling/light_cone.h"

namespace turbid {

/// The light at some output times, as sums of one KrylovBasis. One basis follows the times within a
/// factor of ten or so; more, if the pulse is smooth. All functions are collective.
class ReducedModel : private ReducedStepper {
public:
  /// @param later The one that follows the next outputs; null if this is to follow the last.
  ReducedModel(const ResolvedModel &model, const Source &source, const ReducedModel *later);

  /// Until all but 1 or 2 % of the source's light has collided.
  double flight_time() const;

  /// Adds a vector to the basis. Returns whether that was the last needed.
  bool improve();

  /// Once it has them all: whether it follows all outputs but that at time 0; and the first that it
  /// follows.
  bool is_earliest() const { return first_row_ == 1; }
  double first_time() const { return list_.times[first_row_].time; }

  /// At time 0, or at rising times that it follows.
  const SampledSolution &light_at(double time);

  const KrylovBasis &basis() const { return basis_; }

private:
  void advance_to(double time);
  void read_all();
  std::vector<double> changes(const Readings &earlier) const;
  const SampledSolution &interpolate(double time, const UnscatteredLight &rays,
                                     Balance balance) override;
  void transfer_state(StateArchive & /*archive*/) override {}

  const ResolvedModel &model_;
  Source own_source_;
  std::shared_ptr<const RayDeposits> rays_;
  ReadingList list_;
  LightCone cone_;
  std::size_t end_row_;
  std::size_t first_row_ = 0;
  KrylovBasis basis_;
  Readings readings_;
  double peak_ = 0; ///< of the fluence
  std::vector<double> last_changes_;
  int n_extra_checks_ = 0;
  std::unique_ptr<SampledSolution> light_;
};

} // namespace turbid
