#pragma once

#include "transport/discontinuous/element.h"

#include <memory>
#include <optional>
#include <vector>

namespace turbid {
struct SampledPatch;
}

namespace turbid::discontinuous {

struct Discretization;

/// For each slot of an open face, the share of its outgoing light that a detector reads.
///
/// An aperture may hold none of the directions. So the shares are a smooth bump about its cone,
/// times the polynomial with which they read any quadratic radiance exactly. Some may be negative.
std::vector<double> accepted_shares(const Discretization &space, std::size_t face,
                                    const std::optional<double> &aperture);

/// The problem's detectors that have an aperture.
class Fibres {
public:
  Fibres() = default;
  /// The laws of the faces must be known.
  explicit Fibres(const Discretization &space);

  std::size_t size() const { return fibres_.size(); }

  /// Throws an InputError if the patch is none of theirs.
  std::size_t number_of(const SampledPatch &patch) const;

  /// What each takes from the result of a sweep, on this rank.
  std::vector<Complex> read(const Discretization &space, const double *flux) const;

private:
  struct Face {
    std::size_t number;
    NodeValues footprint;
    std::shared_ptr<const std::vector<double>> shares;
  };
  struct Fibre {
    const SampledPatch *patch;
    std::vector<Face> faces;
  };

  std::vector<Fibre> fibres_;
};

} // namespace turbid::discontinuous
