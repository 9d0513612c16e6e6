#pragma once

#include "analysis/record.h"
#include "analysis/snapshot.h"
#include "output/directory.h"
#include "output/gather.h"
#include "volumes/orientation.h"

namespace turbid {

/// The files in solution/, for viewers, and their index. All functions are collective.
class FieldFiles {
public:
  struct Formats {
    bool vtu = true;
    bool nifti = false;
    Orientation orientation;
  };

  FieldFiles(OutputDirectory &directory, const Scene &scene, const Results &results,
             const Formats &formats)
      : directory_(directory), scene_(scene), results_(results), formats_(formats) {}

  /// @param difference From the first model; empty for that one.
  void write_snapshot(SolveId id, std::size_t number, const Snapshot &snapshot,
                      const std::vector<double> &difference) const;

  void write_sensitivity(SolveId id, std::size_t detector, const SensitivityMap &sensitivity,
                         Complex reading) const;

  /// solution.pvd, for the snapshots that the results count.
  void write_index() const;

private:
  std::string stem(SolveId id, std::size_t number) const;
  void write_nifti(const std::string &stem, const Field &field, const std::string &meaning) const;

  OutputDirectory &directory_;
  const Scene &scene_;
  const Results &results_;
  Formats formats_;
};

} // namespace turbid
