#pragma once

#include "input/band.h"
#include "input/lab/montage.h"
#include "volumes/orientation.h"

#include <turbid/input/setup.h>
#include <turbid/plugins/postprocessor.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace turbid {

class InverseRequest;
class Tissue;

struct NamedPostprocessor {
  std::string name;
  std::shared_ptr<const Postprocessor> postprocessor;
};

struct OutputSettings {
  std::filesystem::path directory = "output";
  bool write_vtu = true;
  bool write_nifti = false;
  bool write_snirf = false;
  bool write_sensitivities = false;
  bool write_times_of_flight = false;
  std::optional<double> floor;
  bool check_resolution = true;
  double checkpoint_interval = 600; ///< seconds of wall time
};

/// All that a parameter file asks for.
struct Study {
  std::size_t n_problems() const { return 1 + further_problems.size(); }
  const Problem &problem_at(std::size_t i) const {
    return i == 0 ? problem : further_problems[i - 1];
  }

  /// The first band that a problem stands for.
  const Band &band_of(std::size_t problem) const;

  /// With only one of its problems, and the first band of that.
  Study part(std::size_t problem) const;

  Problem problem; ///< of the first band
  std::vector<Problem> further_problems;
  std::vector<Band> bands = std::vector<Band>(1);
  std::shared_ptr<const Tissue> tissue;
  std::shared_ptr<const InverseRequest> inverse; ///< null for the usual run
  std::vector<NamedModel> models;
  std::vector<NamedPostprocessor> postprocessors;
  OutputSettings output;
  Orientation orientation;
  std::vector<PlacedOptode> montage;

  /// What the user should know of the input, such as keys that this run does not use.
  std::vector<std::string> notes;
  /// What may make the results wrong, such as a montage that fits badly.
  std::vector<std::string> warnings;

  /// Not empty if the positions seem to be in other coordinates than the file says.
  std::string hint_on_positions;

  /// Every effective value, as a parameter file that gives the same study wherever it is kept.
  std::string parameters;

  /// Equal for two studies if, and only if, one can resume from a checkpoint of the other.
  std::string fingerprint;

  /// Turns an InputError's place into one with the file and the line, where they are known.
  std::function<std::string(const std::string &place)> locate;

  /// The study as release 0.1.0 saw it, with each cell what its center is. Runs of that release
  /// resume on it.
  std::function<Study()> with_whole_cells;
};

/// Reads and checks a parameter file. Every rank reads it, without communication.
/// Problem::check() is left to the caller, since its cost grows with the grid.
/// @param overrides As in `--set 'Domain/Cells=100,100'`.
Study read_study(const std::filesystem::path &file, const std::vector<std::string> &overrides = {});

struct Document;
Study read_study(const Document &document);

/// Problem::check(), with the hint on positions.
void check_problem(const Study &study);

/// What a library's user needs of a study, after Problem::check().
Setup checked_setup(Study study);

/// A commented parameter file with every key at its default.
std::string parameter_template();

} // namespace turbid
