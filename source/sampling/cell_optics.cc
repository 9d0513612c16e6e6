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
  CellOptics mean =
      read(std::max_element(piece.shares.begin(), piece.shares.end(), [&](auto &a, auto &b) {
             return rank(a) < rank(b);
           })->position);
  mean.absorption = mean.scattering = mean.anisotropy = mean.slowness = mean.reduction = 0;

  std::vector<CellOptics::Constituent> mixture;
  for (const RegionShare &share : piece.shares) {
    const Optics optics = body_.problem.medium.at(share.position);
    mixture.push_back({share.fraction, optics});
    mean.absorption += share.fraction * optics.absorption;
    mean.scattering += share.fraction * optics.scattering;
    mean.slowness += share.fraction / optics.speed;
  }
  for (const auto &[fraction, optics] : mixture) {
    mean.anisotropy += mean.share_of_scattering(fraction, optics) * optics.anisotropy;
    mean.reduction += mean.share_of_scattering(fraction, optics) * reduction_of(optics);
  }
  mean.speed = 1 / mean.slowness;
  mean.mixture = std::make_shared<const std::vector<CellOptics::Constituent>>(std::move(mixture));
  return mean;
}

const CellOptics &OpticsReader::at(const Cell &cell, int zone) {
  const CutCell *const cut = body_.cut(cell);
  const Piece *const piece = cut != nullptr ? cut->piece(zone) : nullptr;
  if (piece == nullptr)
    return last_ = read(body_.grid.center(cell));
  return last_ = piece->shares.size() == 1 ? read(piece->shares[0].position) : mix(*piece);
}

} // namespace turbid
