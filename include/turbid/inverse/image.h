#pragma once

#include <turbid/inverse/measurements.h>
#include <turbid/problem/model.h>

namespace turbid {

/// Something to reconstruct, by what one unit of it adds to the coefficients of each band.
struct ImageQuantity {
  struct Effect {
    double absorption = 0;
    double reduced_scattering = 0;
    double dye = 0; ///< to Dye::absorption, in a band of exciting light
  };

  std::string name;
  std::vector<Effect> effects;
};

struct ImageSettings {
  std::vector<ImageQuantity> quantities;
  /// Where the change may lie, numbered like Optics::region. If empty, anywhere.
  std::vector<std::size_t> regions = {};
  /// How much likelier a change of a whole region is than one of its parts.
  double region_prior = 0;
  /// Relative to the largest eigenvalue. If unset, the data decide.
  std::optional<double> regularization = {};
  /// From 0, which favours the surface, to 1, which makes all depths alike.
  double depth_weighting = 1;
  int iterations = 1;
  /// How many cells make a voxel along each axis. If unset, the separations decide.
  std::optional<int> coarsening = {};
};

/// The part of an image that is above half of its peak.
struct Spot {
  Point centroid{};
  double peak = 0;     ///< with its sign
  double integral = 0; ///< of the whole image
  double width = 0;    ///< the diameter of a ball of its volume
};

struct Images {
  /// What one region has of a block of cells.
  struct Voxel {
    Point center{};
    double volume = 0;
    std::size_t region = 0;
  };

  Spot spot(std::size_t frame, std::size_t quantity) const;

  int dimension = 3;
  std::vector<Voxel> voxels;
  std::vector<int> voxel_of_cell; ///< by Grid::index; -1 beyond the regions or the light
  std::vector<std::vector<std::vector<float>>> changes; ///< [frame][quantity][voxel]
  double regularization = 0;
  std::size_t strongest_frame = 0; ///< whose data change most
  Agreement agreement;             ///< of that frame
};

/// The change of the bands' media that explains each frame of data. The frames have the same
/// channels, and the calibration and noise of the first hold for all. Collective.
/// @param baseline Measured on those media. If null, the model's own readings stand for it.
Images reconstruct(const Model &model, const Bands &bands, const std::vector<Measurements> &frames,
                   const Measurements *baseline, const ImageSettings &settings,
                   MPI_Comm communicator, Monitor &monitor);

} // namespace turbid
