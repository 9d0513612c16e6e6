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

std::vector<const accuracy::RefinableModel *> planned_models(const Study &study) {
  std::vector<const accuracy::RefinableModel *> models;
  for (const NamedModel &named : study.models)
    if (const auto *const model = optodes::follows_plans(*named.model, study.problem);
        model != nullptr && study.postprocessors.empty())
      models.push_back(model);
  return models;
}

} // namespace

double floor_for(const Study &study) {
  if (study.output.floor.value_or(0) > 0 && !study.postprocessors.empty())
    throw InputError("Output/Floor",
                     "Postprocessors read the whole body. Remove them, or this key.");
  const std::vector<const accuracy::RefinableModel *> models = planned_models(study);
  if (models.empty() || study.output.floor)
    return models.empty() ? 0 : *study.output.floor;
  return optodes::usual_floor(models, study.problem);
}

Resources::Resources(const Study &study, const Ranks &ranks, double floor)
    : free_memory(memory_at_hand(ranks)), floor_(floor) {
  const Problem &problem = study.problem;
  // Only to refuse too many ranks before anything is estimated for them.
  [[maybe_unused]] const Slab slab(problem.grid, ranks.rank(), ranks.size());

  const double in_fields = count_cells(problem.grid) * double(problem.sources.size());
  double n_channels = 0;
  for (const Detector &detector : problem.detectors)
    n_channels +=
        double(detector.sources.empty() ? problem.sources.size() : detector.sources.size());
  std::tie(fields_, output) =
      output_bytes(study, in_fields,
                   study.output.write_sensitivities ? count_cells(problem.grid) * n_channels : 0);
  double most = 0;
  bool is_all_planned = true;
  for (const NamedModel &named : study.models) {
    if (floor > 0 && optodes::follows_plans(*named.model, problem) != nullptr)
      continue;
    is_all_planned = false;
    const double for_sensitivities =
        study.output.write_sensitivities ? named.model->estimate_sensitivity_memory(problem) : 0;
    const auto *const built_in = dynamic_cast<const accuracy::RefinableModel *>(named.model.get());
    const double for_times = study.output.write_times_of_flight && built_in != nullptr
                                 ? built_in->estimate_time_of_flight_memory(problem)
                                 : 0;
    most = std::max(most, named.model->estimate_memory(problem) + for_sensitivities + for_times);
  }
  for_analysis_ = analysis_memory(study, ranks, is_all_planned ? 0 : 1);
  require_memory(most);
}

void Resources::require_memory(double bytes) {
  memory = std::max(memory, for_analysis_ + bytes);
  if (memory > free_memory)
    throw InputError("Domain/Cells",
                     fmt::format("This run needs about {} of memory, and {} is available. Use "
                                 "fewer cells or directions, or more machines with mpirun.",
                                 size_text(memory), size_text(free_memory)));
}

std::shared_ptr<const optodes::Plan> Resources::make_plan(const Study &study, const Ranks &ranks) {
  const std::vector<const accuracy::RefinableModel *> models = planned_models(study);
  if (models.empty())
    return nullptr;
  auto plan =
      std::make_shared<optodes::Plan>(study.problem, floor_, study.output.write_sensitivities,
                                      ranks, study.output.write_times_of_flight);
  const double all_cells = count_cells(study.problem.grid);
  double in_fields = 0;
  double in_maps = 0;
  double largest = 0;
  auto lamp = study.problem.sources.begin();
  for (const optodes::Reach &source : plan->sources) {
    const double n_cells = source.window ? source.n_cells : all_cells;
    in_fields += n_cells;
    largest = std::max(largest, n_cells);
    for (std::size_t i = 0; i < plan->detectors.size(); ++i)
      if (source.partners[i] && study.problem.detectors[i].reads(*lamp))
        in_maps += source.window ? std::min(n_cells, plan->detectors[i].n_cells) : all_cells;
    ++lamp;
  }
  if (models.size() == study.models.size()) {
    std::tie(fields_, output) = output_bytes(study, in_fields, in_maps);
    for_analysis_ = analysis_memory(study, ranks, largest / all_cells);
  }
  plan->consider_sharing(models, free_memory - for_analysis_);
  for (const accuracy::RefinableModel *model : models)
    if (floor_ > 0 || plan->shares_solves)
      require_memory(plan->memory(*model, plan->shares_solves));
  return plan->is_needed() ? plan : nullptr;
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
