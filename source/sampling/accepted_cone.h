#pragma once

#include "sampling/sampled_problem.h"

namespace turbid {

/// The directions in the tissue, about the surface's normal, that a detector's aperture accepts.
class AcceptedCone {
public:
  /// @param index Of the tissue; `relative_index` is that over the one outside.
  AcceptedCone(int dimension, double index, double relative_index, double aperture);
  AcceptedCone(const Body &body, const SurfaceElement &face, double aperture)
      : AcceptedCone(body.grid.dimension(), body.partition.refractive_index(face.zone),
                     face.relative_index, aperture) {}

  /// Whether it holds all light that can leave.
  bool is_all() const { return is_all_; }
  double half_angle() const { return half_angle_; }

  /// The power per area that it takes from a radiance, which depends on the cosine alone.
  double read(const std::function<double(double cosine)> &radiance) const;

  /// It takes per_fluence * fluence - per_inflow * inflow from diffuse light.
  struct DiffuseShares {
    double per_fluence;
    double per_inflow;
  };
  DiffuseShares diffuse_shares(const MarshakCondition &marshak) const;

private:
  int dimension_;
  double relative_index_;
  bool is_all_;
  double half_angle_;
};

/// For each point of a patch. Without an aperture they give the exitance.
std::vector<AcceptedCone::DiffuseShares> diffuse_shares(const SampledProblem &sampled,
                                                        const SampledPatch &patch);

/// About what share of the diffuse light that leaves through a patch is read.
double accepted_share(const Problem &problem, const Patch &patch);

} // namespace turbid
