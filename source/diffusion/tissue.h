#pragma once

#include "base/ranks.h"
#include "problem/unscattered.h"

#include <optional>
#include <vector>

namespace turbid::diffusion {

/// The coefficients of the diffusion equation in one cell, taken at its center.
struct TissueCell {
  Cell cell{};
  std::size_t region = 0;
  double absorption = 0;
  double reduced_scattering = 0;
  double reduction = 1; ///< one minus the mean cosine
  double speed = 0;
  double diffusion = 0; ///< D, in mm
  /// The derivative of D by the absorption, and by the reduced scattering.
  double diffusion_slope = 0;

  double attenuation() const { return absorption + reduced_scattering; }
};

/// A surface face that is no mirror. The net outward current is leakage * fluence - gain * inflow.
struct OpenFace {
  SurfaceFace face;
  std::size_t cell = 0;         ///< in Tissue::cells()
  double reflection_factor = 1; ///< A
  double leakage = 0;
  double gain = 0;

  Complex exitance(Complex fluence, double inflow) const {
    return leakage * fluence - (gain - 1) * inflow;
  }
};

/// The tissue of this rank's slab, as the diffusion approximation sees it.
class Tissue {
public:
  /// Throws an InputError on every rank if a coefficient is out of range. Collective.
  Tissue(const Problem &problem, MPI_Comm communicator);

  const Problem &problem() const { return problem_; }
  const Grid &grid() const { return problem_.grid; }
  const Ranks &ranks() const { return ranks_; }
  const Slab &slab() const { return slab_; }

  /// In the order of the grid.
  const std::vector<TissueCell> &cells() const { return cells_; }
  const std::vector<OpenFace> &faces() const { return faces_; }

  /// The place in cells() of a tissue cell, if it lies in the slab.
  std::optional<std::size_t> find(const Cell &cell) const;
  /// The place in faces(), unless the face is a mirror or lies in another slab.
  std::optional<std::size_t> find(const SurfaceFace &face) const;

  /// Light counts as unscattered until it has forgotten its direction. Covers all slabs.
  std::function<Attenuation(const Cell &)> attenuation() const;

private:
  void read_cells();
  void read_faces();

  const Problem &problem_;
  Ranks ranks_;
  Slab slab_;
  std::vector<TissueCell> cells_;
  std::vector<OpenFace> faces_;
  std::vector<std::size_t> places_; ///< in cells_, for each cell of the slab
};

} // namespace turbid::diffusion
