#include "sampling/cell_optics.h"

namespace turbid {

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
    Optics &mean = same->optics;
    volume += overlap.measure();
    const double share = overlap.measure() / (same->fraction += overlap.measure());
    mean.absorption += share * (here.absorption - mean.absorption);
    mean.scattering += share * (here.scattering - mean.scattering);
    mean.yield += share * (here.yield - mean.yield);
    if (here.scattering > 0)
      mean.anisotropy +=
          share * here.scattering / mean.scattering * (here.anisotropy - mean.anisotropy);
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

const CellOptics &OpticsReader::at(const Cell &cell, int zone) {
  if (body_.problem.medium.has_voxels && !body_.grid.lines()[0].empty())
    if (const std::optional<CellOptics> joined = join_voxels(cell, zone))
      return last_ = *joined;
  const CutCell *const cut = body_.cut(cell);
  const Piece *const piece = cut != nullptr ? cut->piece(zone) : nullptr;
  if (piece == nullptr)
    return last_ = read(body_.grid.center(cell));
  return last_ = piece->shares.size() == 1 ? read(piece->shares[0].position) : mix(*piece);
}

} // namespace turbid
