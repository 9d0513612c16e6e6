#pragma once

#include <cstddef>
#include <functional>

namespace turbid {

/// The threads of this rank, within the limit that deal.II's MultithreadInfo has set.
int n_threads();

/// Calls task(0), ..., task(n_tasks - 1) on the threads, and passes on an exception. Before each it
/// calls stop_if_asked().
void run_tasks(std::size_t n_tasks, const std::function<void(std::size_t)> &task);

/// Splits [0, n) into one range for each thread, which takes a long one in several calls.
void run_ranges(std::size_t n, const std::function<void(std::size_t begin, std::size_t end)> &work);

/// The same in many ranges, for work that is spread unevenly.
void run_uneven_ranges(std::size_t n,
                       const std::function<void(std::size_t begin, std::size_t end)> &work);

} // namespace turbid
