#include "simulation/resources.h"

#include "analysis/sample.h"
#include "base/machine.h"
#include "output/directory.h"
#include "output/gather.h"
#include "simulation/text.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

/// Exact even where the product overflows an integer.
double count_cells(const Grid &grid) {
  return double(grid.cells()[0]) * grid.cells()[1] * grid.cells()[2];
}

double count_solves(const Study &study) {
  return double(study.models.size() * study.problem.sources.size());
}

double count_table_rows(const Study &study) {
  const Problem &problem = study.problem;
  double n_times = 1;
  if (problem.regime == Regime::transient) {
    const double interval = problem.time.sampling_interval.value_or(0);
    // Problem::check() refuses more, with the better message.
    n_times =
        interval > 0 && problem.time.end / interval <= 1e7 ? problem.time.end / interval : 100;
  }
  return count_solves(study) * n_times *
         double(problem.probes.size() + problem.detectors.size() + problem.medium.n_materials());
}

/// The Scene, a Snapshot or two, and the records, which every rank keeps.
double analysis_memory(const Study &study, const Ranks &ranks) {
  const double scene_bytes = sizeof(std::size_t) + (sizeof(TissueCell) + sizeof(CellOptics)) *
                                                       BodySize(study.problem).n_cells /
                                                       count_cells(study.problem.grid);
  constexpr double snapshot_bytes = 80;
  constexpr double row_bytes = 100;
  const double n_snapshots = study.models.size() > 1 ? 2 : 1;
  return count_cells(study.problem.grid) * (scene_bytes + n_snapshots * snapshot_bytes) +
         count_table_rows(study) * row_bytes * ranks.size();
}

/// Of solution.h5, and of the checkpoint that it is assembled from.
double field_bytes(const Study &study) {
  const Problem &problem = study.problem;
  const double parts = problem.regime == Regime::frequency ? 2 : 1;
  const double snapshots = double(snapshot_times(problem).size()) * (2 + problem.grid.dimension());
  const double maps = study.output.write_sensitivities ? 2. * double(problem.detectors.size()) : 0;
  return count_cells(problem.grid) * sizeof(double) * count_solves(study) * parts *
         (snapshots + maps);
}

/// With typical rates of compression.
double output_bytes(const Study &study) {
  const double cells = count_cells(study.problem.grid);
  const double files = count_solves(study) * double(snapshot_times(study.problem).size());
  return field_bytes(study) * (study.output.write_nifti ? 1.3 : 1) + 44 * cells +
         (study.output.write_vtu ? 30 * cells * files : 0) + 60 * count_table_rows(study);
}

} // namespace

Resources::Resources(const Study &study, const Ranks &ranks) : output(output_bytes(study)) {
  // Only to refuse too many ranks before anything is estimated for them.
  [[maybe_unused]] const Slab slab(study.problem.grid, ranks.rank(), ranks.size());

  for (const NamedModel &named : study.models) {
    const double for_sensitivities = study.output.write_sensitivities
                                         ? named.model->estimate_sensitivity_memory(study.problem)
                                         : 0;
    memory = std::max(memory, named.model->estimate_memory(study.problem) + for_sensitivities);
  }
  memory += analysis_memory(study, ranks);
  free_memory = memory_at_hand(ranks);
  if (memory > free_memory)
    throw InputError("Domain/Cells",
                     fmt::format("This run needs about {} of memory, and {} is available. Use "
                                 "fewer cells or directions, or more machines with mpirun.",
                                 size_text(memory), size_text(free_memory)));
}

void Resources::check_disk(const Study &study, const Ranks &ranks, bool is_resuming) {
  on_first_rank(ranks,
                [&] { free_disk = OutputDirectory::check_writable(study.output.directory); });
  free_disk = ranks.max(free_disk);
  // Some network file systems report no size, and a resumed run has written a part already.
  const double needed = output + field_bytes(study);
  if (!is_resuming && free_disk > 0 && needed > free_disk)
    throw RunError(fmt::format("The output needs about {} of disk while it is written, and {} has "
                               "{} free. Make room, or ask for fewer Times, sources or cells.",
                               size_text(needed), study.output.directory.string(),
                               size_text(free_disk)));
}

} // namespace turbid
