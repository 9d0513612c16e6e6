#include "sampling/cell_optics.h"

namespace turbid {
namespace {

/// @param share Of the part, in all that the mean is then over.
void add_to_mean(Optics &mean, double share, const Optics &part) {
  mean.absorption += share * (part.absorption - mean.absorption);
  mean.scattering += share * (part.scattering - mean.scattering);
  mean.yield += share * (part.yield - mean.yield);
  mean.speed /= 1 + share * (mean.speed / part.speed - 1);
  if (part.scattering > 0)
    mean.anisotropy +=
        share * part.scattering / mean.scattering * (part.anisotropy - mean.anisotropy);
}

} // namespace

double OpticsReader::reduction_of(const Optics &optics) {
  if (optics.phase_function != last_law_.phase_function ||
      optics.anisotropy != last_law_.anisotropy) {
    last_reduction_ = std::max(
        0., 1 - optics.phase_function->moment(body_.grid.dimension(), 1, optics.anisotropy));
    last_law_ = optics;
  }
  return last_reduction_;
}

CellOptics OpticsReader::complete(const Optics &optics) {
  return {optics, 1 / optics.speed, reduction_of(optics),
          body_.problem.medium.material(optics.region).refractive_index, nullptr};
}

CellOptics OpticsReader::mix(const Piece &piece) {
  const std::size_t at_centroid = body_.partition.region_at(piece.centroid);
  const auto rank = [at_centroid](const RegionShare &share) {
    return share.region == at_centroid ? 2 : share.fraction;
  };
  const RegionShare &main = *std::max_element(piece.shares.begin(), piece.shares.end(),
                                              [&](auto &a, auto &b) { return rank(a) < rank(b); });
  std::vector<CellOptics::Constituent> mixture;
  mixture.reserve(piece.shares.size());
  for (const RegionShare &share : piece.shares)
    mixture.push_back({share.fraction, body_.problem.medium.at(share.position)});
  return mix(std::move(mixture), body_.problem.medium.at(main.position));
}

CellOptics OpticsReader::mix(std::vector<CellOptics::Constituent> mixture, const Optics &main) {
  CellOptics mean = complete(main);
  mean.absorption = mean.scattering = mean.anisotropy = mean.slowness = mean.reduction = 0;
  mean.yield = 0;
  for (const auto &[fraction, optics] : mixture) {
    mean.absorption += fraction * optics.absorption;
    mean.scattering += fraction * optics.scattering;
    mean.yield += fraction * optics.yield;
    mean.slowness += fraction / optics.speed;
  }
  for (const auto &[fraction, optics] : mixture) {
    mean.anisotropy += mean.share_of_scattering(fraction, optics) * optics.anisotropy;
    mean.reduction += mean.share_of_scattering(fraction, optics) * reduction_of(optics);
  }
  mean.speed = 1 / mean.slowness;
  mean.mixture = std::make_shared<const std::vector<CellOptics::Constituent>>(std::move(mixture));
  return mean;
}

/// Empty unless several voxels have a part in the piece. Those of one region count as their mean.
std::optional<CellOptics> OpticsReader::join_voxels(const Cell &cell, int zone) {
  const RectilinearGrid voxels(body_.problem.grid);
  const Box box = body_.grid.box(cell);
  if (voxels.locate(box.interior().low) == voxels.locate(box.interior().high))
    return {};
  std::vector<CellOptics::Constituent> mixture;
  double volume = 0;
  voxels.for_each_overlap(box, [&](const Cell &, const Box &overlap) {
    if (body_.partition.zone_at(overlap.center()) != zone)
      return;
    const Optics here = body_.problem.medium.at(overlap.center());
    auto same = std::find_if(mixture.begin(), mixture.end(),
                             [&](const auto &part) { return part.optics.region == here.region; });
    if (same == mixture.end())
      same = mixture.insert(same, {0, here});
    volume += overlap.measure();
    add_to_mean(same->optics, overlap.measure() / (same->fraction += overlap.measure()), here);
  });
  if (mixture.size() < 2)
    return mixture.empty() ? std::nullopt : std::optional(complete(mixture[0].optics));
  for (CellOptics::Constituent &part : mixture)
    part.fraction /= volume;
  const Optics main = std::max_element(mixture.begin(), mixture.end(), [](auto &a, auto &b) {
                        return a.fraction < b.fraction;
                      })->optics;
  return mix(std::move(mixture), main);
}

/// Of a formula, on a lattice whose points all differ in each coordinate. It is made denser if the
/// coefficients vary much.
Optics OpticsReader::mean_over(const Box &box, const Optics &center) const {
  const Medium &medium = body_.problem.medium;
  if (medium.has_voxels || medium.material(center.region).is_uniform())
    return center;
  Optics mean = center;
  for (const auto &[n, steps] : {std::pair(16, Cell{1, 7, 3}), std::pair(128, Cell{1, 49, 29})}) {
    bool varies = false;
    for (int i = 0, count = 0; i < n; ++i) {
      Point fractions{0.5, 0.5, 0.5};
      for (int axis = 0; axis < body_.grid.dimension(); ++axis)
        fractions[axis] = ((2 * i + 1) * steps[axis] % (2 * n)) / (2. * n);
      if (const Optics here = medium.at(box.position(fractions)); here.region == center.region) {
        add_to_mean(mean, 1. / ++count, here);
        varies = varies || differ(here, center, 0.2);
      }
    }
    if (!varies)
      break;
  }
  return mean;
}

const CellOptics &OpticsReader::at(const Cell &cell, int zone) {
  if (body_.problem.medium.has_voxels && !body_.grid.lines()[0].empty())
    if (const std::optional<CellOptics> joined = join_voxels(cell, zone))
      return last_ = *joined;
  const CutCell *const cut = body_.cut(cell);
  const Piece *const piece = cut != nullptr ? cut->piece(zone) : nullptr;
  const Medium &medium = body_.problem.medium;
  if (piece == nullptr)
    return last_ = complete(mean_over(body_.grid.box(cell), medium.at(body_.grid.center(cell))));
  return last_ = piece->shares.size() == 1
                     ? complete(mean_over(piece->bounds, medium.at(piece->shares[0].position)))
                     : mix(*piece);
}

} // namespace turbid
