#pragma once

#include "sampling/body.h"

namespace turbid {

/// The length over which diffuse light falls by a factor e, in mm. It is 1/sqrt(3 mua mus') where
/// scattering prevails, and tends to 1/mua where absorption does.
/// @param removal The absorption; for light that varies as exp(s t), the size of mua + s/c.
inline double diffusion_length(int dimension, double removal, double reduced_scattering) {
  return 1 / std::sqrt(removal * (removal + dimension * reduced_scattering));
}

/// Whether any coefficient differs by more than this share of the larger value.
inline bool differ(const Optics &a, const Optics &b, double share) {
  const auto apart = [share](double x, double y) {
    return std::abs(x - y) > share * std::max(x, y);
  };
  return apart(a.absorption, b.absorption) || apart(a.scattering, b.scattering) ||
         apart(1 - a.anisotropy, 1 - b.anisotropy) || apart(a.yield, b.yield);
}

/// The optical properties that a piece of a cell has throughout. If several regions share it, they
/// are the means over its volume, and `region` and `phase_function` are those at its centroid.
struct CellOptics : Optics {
  struct Constituent {
    double fraction; ///< of the volume
    Optics optics;
  };

  double reduced_scattering() const { return scattering * reduction; }

  double diffusion_length(int dimension, Complex rate) const {
    return turbid::diffusion_length(dimension, std::abs(absorption + rate * slowness),
                                    reduced_scattering());
  }

  /// Calls visit(fraction, optics) for each region that has a share.
  template <typename Visit>
  void for_each_constituent(const Visit &visit) const {
    if (!mixture)
      return void(visit(1., *this));
    for (const auto &[fraction, optics] : *mixture)
      visit(fraction, optics);
  }

  /// A constituent's share of the light that is scattered here.
  double share_of_scattering(double fraction, const Optics &optics) const {
    return scattering > 0 ? fraction * optics.scattering / scattering : fraction;
  }

  double slowness = 0;  ///< one over the speed
  double reduction = 1; ///< one minus the mean cosine
  double refractive_index = 1;
  std::shared_ptr<const std::vector<Constituent>> mixture; ///< null for a single region
};

/// Gives pieces their optics. For one thread at a time: it remembers the last mean cosine, which
/// some phase functions have to integrate for.
class OpticsReader {
public:
  explicit OpticsReader(const Body &body) : body_(body) {}

  /// Throws an InputError if a coefficient is out of range.
  const CellOptics &at(const Cell &cell, int zone = 0);

  /// Of a cell that one region fills.
  CellOptics complete(const Optics &optics);

private:
  double reduction_of(const Optics &optics);
  CellOptics mix(const Piece &piece);
  CellOptics mix(std::vector<CellOptics::Constituent> mixture, const Optics &main);
  std::optional<CellOptics> join_voxels(const Cell &cell, int zone);
  Optics mean_over(const Box &box, const Optics &center) const;

  const Body &body_;
  CellOptics last_;
  Optics last_law_;
  double last_reduction_ = 1;
};

} // namespace turbid
