#pragma once

#include <turbid/problem/grid.h>
#include <turbid/problem/medium.h>
#include <turbid/problem/source.h>
#include <turbid/problem/world_frame.h>

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace turbid {

enum class Regime { stationary, transient, frequency };

struct Boundary {
  /// If unset, the indices match and nothing reflects.
  std::optional<double> outside_refractive_index;
  std::array<bool, 6> mirror{}; ///< by Side::index()
};

/// Reads the power that leaves through a patch.
struct Detector {
  std::string name;
  Patch patch;
  /// The names of the sources that it reads, as a montage's channels do. If empty, it reads all.
  std::vector<std::string> sources = {};

  bool reads(const Source &source) const;
};

/// In ps.
struct Schedule {
  double end = 0;
  std::optional<double> step; ///< If unset, each model chooses.
  std::vector<double> snapshot_times;
  std::optional<double> sampling_interval;
  double refinement = 1; ///< Divides the steps that a model chooses, for a study of convergence.
};

/// Everything that is given and asked, whichever model answers it.
struct Problem {
  Regime regime = Regime::stationary;
  double frequency_in_mhz = 0;
  Schedule time;

  Grid grid;
  Medium medium;
  Boundary boundary;
  std::vector<Source> sources;
  std::vector<Detector> detectors;
  std::vector<Point> probes;

  /// Leads to the coordinates of the user's input and output. All else here is on the grid.
  WorldFrame frame = {};

  /// The relative error wanted in each reading, or else in the field. If it is set, the
  /// built-in models choose their own resolution, and `grid` is only that of their answers.
  std::optional<double> accuracy = {};

  /// If set, the sources shine in this medium, and the problem is about the light that its dye
  /// then emits. See emission_problem().
  std::shared_ptr<const Medium> exciting = {};

  /// The built-in models solve each optode on a window: the part of the body where its fluence
  /// exceeds this share of its peak. 0 is the whole body. If unset, large bodies get windows.
  std::optional<double> floor = {};

  /// In 1/ps; 0 unless the regime is frequency.
  double angular_frequency() const;

  /// Whether the cell is in the grid and its center not outside.
  bool is_tissue(const Cell &cell) const;

  /// Throws an InputError unless times are in order, and sources, detectors and probes in reach.
  /// Coefficients are checked where a solver reads them.
  void check() const;
};

/// The problem of the light that the dye emits. The default scheme and diffusion solve it.
Problem emission_problem(Problem problem);

} // namespace turbid
