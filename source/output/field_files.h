#pragma once

#include "analysis/record.h"
#include "analysis/snapshot.h"
#include "output/directory.h"
#include "output/gather.h"
#include "output/study_results.h"

namespace turbid {

/// The files in solution/, for viewers. All functions are collective.
class FieldFiles {
public:
  FieldFiles(OutputDirectory &directory, const Scene &scene, const StudyResults &all,
             std::size_t problem)
      : directory_(directory), scene_(scene), all_(all), problem_(problem) {}

  /// @param difference From the first model; empty for that one.
  void write_snapshot(SolveId id, std::size_t number, const Snapshot &snapshot,
                      const std::vector<double> &difference) const;

  void write_sensitivity(SolveId id, std::size_t detector, const SensitivityMap &sensitivity,
                         Complex reading) const;

private:
  void write_nifti(const std::string &stem, const Field &field, const std::string &meaning) const;

  OutputDirectory &directory_;
  const Scene &scene_;
  const StudyResults &all_;
  std::size_t problem_;
};

/// solution.pvd, for the snapshots that the results count. Collective.
void write_field_index(OutputDirectory &directory, const StudyResults &all);

} // namespace turbid
