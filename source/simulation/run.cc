#include <turbid/study/run.h>

#include "analysis/sample.h"
#include "base/interruption.h"
#include "input/fingerprint.h"
#include "input/study_values.h"
#include "output/refinement_table.h"
#include "parameters/words.h"
#include "simulation/inversion.h"
#include "simulation/job.h"
#include "simulation/study_run.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace turbid {
namespace {

using Content = OutputDirectory::Content;

[[noreturn]] void refuse_to_resume(const std::filesystem::path &directory, Content content) {
  if (content == Content::no_run)
    throw InputError(directory.string(), "There is no checkpoint here. Name the broken run's "
                                         "directory with --output, or run without --resume.");
  throw InputError(directory.string(),
                   fmt::format("The checkpoint belongs to {}, or run without --resume to start "
                               "again.",
                               content == Content::other_problem
                                   ? "another problem. Resume with the same parameters and options"
                                   : "another version of Turbid. Resume with that version"));
}

/// Opens the study's directory, and has `work` fill it unless the run to be resumed is finished.
RunResults fill_directory(const Study &study, const Job &job, const RunOptions &options,
                          const std::function<void(OutputDirectory &, RunResults &)> &work) {
  if (options.catches_signals)
    catch_stop_signals();
  const bool is_resuming = options.resume;
  RunResults results;
  results.study = study;
  const std::filesystem::path &path = study.output.directory;
  on_first_rank(job.ranks, [&] {
    if (is_resuming && !std::filesystem::exists(path))
      refuse_to_resume(path, Content::no_run);
  });
  OutputDirectory directory(path, study.fingerprint, job.ranks, job.console);
  results.was_finished = is_resuming && directory.content() == Content::finished_run;
  if (results.was_finished) {
    job.console.note("\nThe run is finished already.");
  } else {
    if (!is_resuming)
      directory.start_afresh();
    else if (directory.content() != Content::unfinished_run)
      refuse_to_resume(path, directory.content());
    job.console.open_log(directory.claim("log.txt"));
    for (const auto &[name, contents] : study.inputs)
      directory.keep_input(name, *contents);
    directory.write_text("parameters.prm", [&] { return study.parameters; });
    work(directory, results);
    job.console.check_log();
  }
  directory.finish();
  job.console.note("The results are in " + path.string());
  return results;
}

void note_old_results(const Study &study, const OutputDirectory &directory, const Job &job) {
  const Medium &medium = study.problem.medium;
  if (directory.has_old_results() && (medium.outside || !medium.regions.empty()))
    job.console.note(
        "Note: the sources that release 0.1.0 finished have whole cells, and the others "
        "will follow the shapes. Run it anew for results that agree.");
}

Sensitivity on_whole_slab(const SensitivityMap &map, std::size_t n_cells) {
  const auto spread = [&](const std::vector<Complex> &values) {
    std::vector<Complex> all(n_cells);
    map.cells.for_each([&](std::size_t cell, std::size_t place) { all[cell] = values[place]; });
    return all;
  };
  return {spread(map.absorption),
          spread(map.scattering),
          {},
          map.yield.empty() ? map.yield : spread(map.yield)};
}

/// The checkpoint holds them until the directory is finished.
void keep_sensitivities(const StudyResults &all, OutputDirectory &directory, const Ranks &ranks,
                        RunResults &results) {
  const Scene scene(all.study.problem, ranks);
  for (std::size_t problem = 0; problem < all.by_problem.size(); ++problem) {
    Checkpoint checkpoint(directory, scene, all, problem);
    for (std::size_t model = 0; model < all.study.models.size(); ++model)
      for (std::size_t source = 0; source < scene.problem.sources.size(); ++source) {
        const Record &record = all.by_problem[problem][model].records[source];
        for (std::size_t detector = 0; detector < record.path_lengths.size(); ++detector)
          if (has_map(scene.problem, source, detector, record.samples.front()))
            results.sensitivities[{problem, model, source, detector}] =
                [map = checkpoint.load_sensitivity({model, source}, detector),
                 n_cells = scene.slab.n_cells] { return on_whole_slab(map, n_cells); };
      }
  }
}

/// @param by_problem Of the results' study.
void keep_results(std::vector<Results> by_problem, OutputDirectory &directory, const Job &job,
                  const RunOptions &options, RunResults &results) {
  StudyResults all(results.study);
  all.by_problem = std::move(by_problem);
  if (options.keeps_sensitivities && results.study.output.write_sensitivities)
    keep_sensitivities(all, directory, job.ranks, results);
  results.warnings = all.warnings();
  results.by_problem = std::move(all.by_problem);
}

/// With each spacing, and the time steps, halved `level - 1` times.
Study at_level(Study study, int level) {
  const Grid &grid = study.problem.grid;
  const double factor = std::exp2(level - 1);
  Cell cells = grid.cells();
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (cells[axis] * factor >= std::numeric_limits<int>::max())
      throw InputError("--refine", "The finest grid would be too large. Ask for fewer levels.");
    cells[axis] = int(cells[axis] * factor);
  }
  const auto refine = [factor,
                       finer = Grid(grid.dimension(), grid.size(), cells)](Problem &problem) {
    problem.grid = finer;
    problem = with_divided_steps(std::move(problem), factor);
  };
  refine(study.problem);
  std::for_each(study.further_problems.begin(), study.further_problems.end(), refine);
  return study;
}

/// A scan's voxels become its cells.
Study on_voxels(Study study) {
  for (std::size_t i = 0; i < study.n_problems(); ++i)
    study.problem_at(i).accuracy.reset();
  if (starts_with(study.fingerprint, with_chosen_cells))
    study.fingerprint.erase(0, with_chosen_cells.size());
  return study;
}

/// A run that was begun on a scan's voxels, as all of release 0.2.0's were, goes on with them.
Study as_it_was_begun(Study study, const Job &job) {
  const std::filesystem::path &path = study.output.directory;
  if (!starts_with(study.fingerprint, with_chosen_cells) ||
      job.ranks.max(std::filesystem::exists(path)) == 0)
    return study;
  Study begun = on_voxels(study);
  const Content content =
      OutputDirectory(path, begun.fingerprint, job.ranks, job.console).content();
  return content == Content::finished_run || content == Content::unfinished_run ? begun : study;
}

RunResults run_inversion(const Study &study, const Job &job, const RunOptions &options) {
  Inversion inversion(study, job);
  return fill_directory(study, job, options, [&](OutputDirectory &top, RunResults &results) {
    inversion.run(top, results);
  });
}

RunResults run_on_one_grid(const Study &study, const Job &job, const RunOptions &options) {
  StudyRun run(study, job);
  run.check(options.resume);
  run.set_up(false);
  return fill_directory(study, job, options, [&](OutputDirectory &top, RunResults &results) {
    note_old_results(study, top, job);
    keep_results(run.run(top), top, job, options, results);
  });
}

RunResults run_on_levels(Study study, const Job &job, const RunOptions &options) {
  const int n_levels = options.levels;
  if (n_levels < 1 || n_levels > 20)
    throw InputError("--refine", fmt::format("Ask for 1 to 20 levels, not {}.", n_levels));
  if (study.inverse)
    throw InputError(
        "--refine",
        "It does not apply to fits and images. Run them with other Cells, or a lower Accuracy.");
  if (study.problem.accuracy && !study.problem.medium.has_voxels)
    throw InputError("--refine",
                     "It halves given cells, but this run chooses its own and estimates its "
                     "errors. Lower Accuracy instead, or give Domain/Cells and no Accuracy.");
  // The edges of windows would blur the changes from level to level.
  for (std::size_t i = 0; i < study.n_problems(); ++i)
    study.problem_at(i).floor = study.problem_at(i).floor.value_or(0);
  study = on_voxels(study);
  try {
    StudyRun(at_level(study, n_levels), job).check(options.resume);
  } catch (const InputError &error) {
    StudyRun(study, job)
        .check(options.resume); // A fault of the file itself needs no word of levels.
    throw InputError("--refine", fmt::format("On level {}: {}", n_levels, error.what()));
  }
  StudyRun coarsest(study, job);
  coarsest.check(options.resume);
  job.console.note(fmt::format("\nLevel 1 of {}", n_levels));
  coarsest.set_up(false);

  study.fingerprint += fmt::format(" on {} levels", n_levels);
  return fill_directory(study, job, options, [&](OutputDirectory &top, RunResults &results) {
    // Each level keeps its checkpoint until the end, so that a resumed run has its results.
    std::deque<OutputDirectory> directories;
    RefinementLevels levels;
    for (int level = 1; level <= n_levels; ++level) {
      const std::string name = fmt::format("level_{}", level);
      OutputDirectory &directory = directories.emplace_back(
          top.claim(name), fmt::format("{}: {}", top.identity(), level), job.ranks, job.console);
      if (directory.content() != Content::unfinished_run)
        directory.start_afresh();
      if (level == 1) {
        note_old_results(study, directory, job);
        levels.push_back(coarsest.run(directory));
        continue;
      }
      job.console.note(fmt::format("\nLevel {} of {}", level, n_levels));
      results.study = at_level(study, level);
      StudyRun run(results.study, job);
      run.check(true);
      run.set_up(false);
      levels.push_back(run.run(directory));
    }
    top.write_text("refinement.csv", [&] { return refinement_csv(study, levels); });
    job.console.note('\n' + refinement_summary(study, levels));
    keep_results(std::move(levels.back()), directories.back(), job, options, results);
    results.coarser_levels.assign(levels.begin(), levels.end() - 1);
    for (OutputDirectory &directory : directories)
      directory.finish();
  });
}

Study begin_study(const Study &given, const Job &job) {
  introduce(given, job);
  Study study;
  job.ranks.agree_on_errors([&] { study = with_checked_values(given); });
  return study;
}

} // namespace

void validate(const Study &given, MPI_Comm communicator, Monitor &monitor,
              const RunOptions &options) {
  as_job(given, communicator, monitor, options, [&](const Job &job) {
    const Study study = begin_study(given, job);
    if (study.inverse) {
      const Inversion inversion(study, job);
    } else {
      StudyRun run(study, job);
      run.check(false);
      run.set_up(true);
    }
    job.console.note("\nThe input is valid.");
  });
}

RunResults run(const Study &given, MPI_Comm communicator, Monitor &monitor,
               const RunOptions &options) {
  RunResults results;
  as_job(given, communicator, monitor, options, [&](const Job &job) {
    Study study = begin_study(given, job);
    if (options.resume)
      study = as_it_was_begun(study, job);
    results = options.levels != 1 ? run_on_levels(study, job, options)
              : study.inverse     ? run_inversion(study, job, options)
                                  : run_on_one_grid(study, job, options);
  });
  return results;
}

} // namespace turbid
