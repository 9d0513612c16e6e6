#include "base/threads.h"

#include "base/interruption.h"

#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

namespace turbid {
namespace {

void run_in_parts(std::size_t n, int most,
                  const std::function<void(std::size_t, std::size_t)> &work) {
  const std::size_t n_ranges = std::min<std::size_t>(n, most);
  run_tasks(n_ranges, [&](std::size_t i) {
    const std::size_t begin = n * i / n_ranges;
    const std::size_t size = n * (i + 1) / n_ranges - begin;
    // One pass over fresh gigabytes takes seconds, so a long range has pauses.
    const std::size_t n_legs = std::clamp<std::size_t>(size / 1024, 1, 32);
    for (std::size_t leg = 0; leg < n_legs; ++leg) {
      stop_if_asked();
      work(begin + size * leg / n_legs, begin + size * (leg + 1) / n_legs);
    }
  });
}

} // namespace

int n_threads() {
  const auto limit =
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  return int(std::min<std::size_t>(limit, tbb::this_task_arena::max_concurrency()));
}

void run_tasks(std::size_t n_tasks, const std::function<void(std::size_t)> &task) {
  const auto start = [&](std::size_t i) {
    stop_if_asked();
    task(i);
  };
  if (n_tasks == 1)
    start(0);
  else if (n_tasks <= std::size_t(n_threads())) // so that each tends to get the same thread again
    tbb::parallel_for(std::size_t(0), n_tasks, start, tbb::static_partitioner());
  else
    tbb::parallel_for(std::size_t(0), n_tasks, start, tbb::simple_partitioner());
}

void run_ranges(std::size_t n, const std::function<void(std::size_t, std::size_t)> &work) {
  run_in_parts(n, n_threads(), work);
}

void run_uneven_ranges(std::size_t n, const std::function<void(std::size_t, std::size_t)> &work) {
  constexpr int per_thread = 16;
  run_in_parts(n, per_thread * n_threads(), work);
}

} // namespace turbid
