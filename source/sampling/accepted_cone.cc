#include "sampling/accepted_cone.h"

#include "angles/gauss_rule.h"

namespace turbid {

AcceptedCone::AcceptedCone(int dimension, double index, double relative_index, double aperture)
    : dimension_(dimension), relative_index_(relative_index) {
  const double widest = std::min(1., 1 / relative_index);
  is_all_ = aperture / index >= widest * (1 - 1e-12);
  half_angle_ = std::asin(std::min(widest, aperture / index));
}

double AcceptedCone::read(const std::function<double(double)> &radiance) const {
  static const GaussRule rule(24);
  double power = 0;
  for (std::size_t i = 0; i < rule.points.size(); ++i) {
    // Points crowd towards the rim, where the transmittance may have a square root.
    const double u = rule.points[i];
    const double angle = half_angle_ * (1 - u * u);
    const double cosine = std::cos(angle);
    power += rule.weights[i] * 2 * u * half_angle_ *
             (dimension_ == 2 ? 2 : 2 * pi * std::sin(angle)) * cosine *
             (1 - fresnel_reflectance(relative_index_, cosine)) * radiance(cosine);
  }
  return power;
}

/// The radiance is (fluence + dimension * current * cosine) over the full angle.
AcceptedCone::DiffuseShares AcceptedCone::diffuse_shares(const MarshakCondition &marshak) const {
  if (is_all_)
    return {marshak.leakage, marshak.gain - 1};
  const double of_fluence = read([](double) { return 1; }) / full_angle(dimension_);
  const double of_current =
      dimension_ * read([](double cosine) { return cosine; }) / full_angle(dimension_);
  return {of_fluence + of_current * marshak.leakage, of_current * marshak.gain};
}

std::vector<AcceptedCone::DiffuseShares> diffuse_shares(const SampledProblem &sampled,
                                                        const SampledPatch &patch) {
  const double aperture = patch.aperture().value_or(std::numeric_limits<double>::infinity());
  std::vector<AcceptedCone::DiffuseShares> shares;
  const TissueFace *last = nullptr;
  for (const SampledPatch::FacePoint &point : patch.points) {
    const TissueFace &face = sampled.faces[point.face];
    const bool is_alike =
        last != nullptr && last->zone == face.zone && last->relative_index == face.relative_index;
    shares.push_back(is_alike ? shares.back()
                              : AcceptedCone(sampled, face, aperture).diffuse_shares(face.marshak));
    last = &face;
  }
  return shares;
}

double accepted_share(const Problem &problem, const Patch &patch) {
  if (!patch.numerical_aperture)
    return 1;
  const int dimension = problem.grid.dimension();
  const double index = problem.medium.background.refractive_index;
  const double relative = index / problem.boundary.outside_refractive_index.value_or(index);
  const MarshakCondition marshak(dimension, relative);
  const AcceptedCone cone(dimension, index, relative, *patch.numerical_aperture);
  return cone.diffuse_shares(marshak).per_fluence / marshak.leakage;
}

} // namespace turbid
