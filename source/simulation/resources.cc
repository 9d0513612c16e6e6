#include "simulation/resources.h"

#include "analysis/sample.h"
#include "base/machine.h"
#include "engine/plugin_method.h"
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
double analysis_memory(const Study &study, const Ranks &ranks, double share_of_cells) {
  const double scene_bytes = sizeof(std::size_t) + (sizeof(TissueCell) + sizeof(CellOptics)) *
                                                       BodySize(study.problem).n_cells /
                                                       count_cells(study.problem.grid);
  constexpr double snapshot_bytes = 80;
  constexpr double row_bytes = 100;
  const double n_snapshots = study.models.size() > 1 ? 2 : 1;
  return count_cells(study.problem.grid) *
             (scene_bytes + share_of_cells * n_snapshots * snapshot_bytes) +
         count_table_rows(study) * row_bytes * ranks.size();
}

/// The bytes of the fields and of all output, with typical rates of compression.
/// @param in_fields,in_maps How many cells there are in one model's snapshots of a time, and in its
/// sensitivities.
std::pair<double, double> output_bytes(const Study &study, double in_fields, double in_maps) {
  const Problem &problem = study.problem;
  const double parts = problem.regime == Regime::frequency ? 2 : 1;
  const auto n_models = double(study.models.size());
  in_fields *= n_models * double(snapshot_times(problem).size());
  const double fields = sizeof(double) * parts *
                        ((2 + problem.grid.dimension()) * in_fields + 2 * n_models * in_maps);
  return {fields, fields * (study.output.write_nifti ? 1.3 : 1) + 44 * count_cells(problem.grid) +
                      4 * parts * n_models * in_maps +
                      (study.output.write_vtu ? 30 * in_fields : 0) + 60 * count_table_rows(study)};
}

/// How many cells a model's snapshots of one time have, its sensitivities, and its largest
/// snapshot.
std::array<double, 3> count_written_cells(const planner::Plan &plan) {
  const Problem &problem = plan.problem;
  const double all_cells = count_cells(problem.grid);
  double in_fields = 0;
  double in_maps = 0;
  double largest = 0;
  for (std::size_t source = 0; source < plan.sources.size(); ++source) {
    const planner::Support &support = plan.sources[source];
    const double n_cells = support.window ? support.n_cells : all_cells;
    in_fields += n_cells;
    largest = std::max(largest, n_cells);
    for (std::size_t i = 0; i < plan.detectors.size(); ++i)
      if (support.reads(i) && problem.detectors[i].reads(problem.sources[source]))
        in_maps += support.window ? std::min(n_cells, plan.detectors[i].n_cells) : all_cells;
  }
  return {in_fields, in_maps, largest};
}

} // namespace

Resources::Resources(const Study &study, const Ranks &ranks) : free_memory(memory_at_hand(ranks)) {
  // Only to refuse too many ranks before anything is estimated for them.
  [[maybe_unused]] const Slab slab(study.problem.grid, ranks.rank(), ranks.size());
  ranks.agree_on_errors([&] { require_memory("at least", analysis_memory(study, ranks, 0)); });
}

void Resources::require_memory(const char *certainty, double bytes) {
  memory = std::max(memory, bytes);
  if (memory > free_memory)
    throw InputError("Domain/Cells",
                     fmt::format("This run needs {} {} of memory, and {} is available. Use "
                                 "fewer cells or directions, or more machines with mpirun.",
                                 certainty, size_text(memory), size_text(free_memory)));
}

Plans Resources::make_plans(const Study &study, planner::Request request, const Ranks &ranks) {
  request.free_memory = free_memory - memory;
  Plans plans;
  std::array<double, 3> most{};
  double for_solves = 0;
  for (const NamedModel &named : study.models) {
    const planner::Plan &plan = *plans.emplace_back(std::make_shared<const planner::Plan>(
        engine::method_of(*named.model), study.problem, request, ranks,
        plans.empty() ? nullptr : plans.front().get()));
    most = std::max(most, count_written_cells(plan));
    for_solves = std::max(for_solves, plan.memory());
  }
  const auto [in_fields, in_maps, largest] = most;
  std::tie(fields_, output) = output_bytes(study, in_fields, in_maps);
  require_memory("about", for_solves + analysis_memory(study, ranks,
                                                       largest / count_cells(study.problem.grid)));
  return plans;
}

void Resources::add(const Resources &other) {
  memory = std::max(memory, other.memory);
  output += other.output;
  fields_ += other.fields_;
}

void Resources::check_disk(const Study &study, const Ranks &ranks, bool is_resuming) {
  on_first_rank(ranks,
                [&] { free_disk = OutputDirectory::check_writable(study.output.directory); });
  free_disk = ranks.max(free_disk);
  // Some network file systems report no size, and a resumed run has written a part already.
  const double needed = output + fields_;
  if (!is_resuming && free_disk > 0 && needed > free_disk)
    throw RunError(fmt::format("The output needs about {} of disk while it is written, and {} has "
                               "{} free. Make room, or ask for fewer Times, sources or cells.",
                               size_text(needed), study.output.directory.string(),
                               size_text(free_disk)));
}

} // namespace turbid
