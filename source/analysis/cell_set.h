#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

namespace turbid {

/// Some cells of a slab, by their rising indices in it. Each has a place in a list of values.
class CellSet {
public:
  struct Run {
    std::size_t first;
    std::size_t end;
    std::size_t place; ///< of the first
  };

  CellSet() = default;
  /// The first so many.
  explicit CellSet(std::size_t size) { add(0, size); }

  /// They come after all others.
  void add(std::size_t first, std::size_t end) {
    if (runs_.empty() || runs_.back().end != first)
      runs_.push_back({first, first, size()});
    runs_.back().end = end;
  }

  std::size_t size() const {
    return runs_.empty() ? 0 : runs_.back().place + runs_.back().end - runs_.back().first;
  }
  const std::vector<Run> &runs() const { return runs_; }

  std::optional<std::size_t> place_of(std::size_t cell) const {
    const auto run = std::partition_point(runs_.begin(), runs_.end(),
                                          [cell](const Run &r) { return r.end <= cell; });
    if (run == runs_.end() || run->first > cell)
      return {};
    return run->place + cell - run->first;
  }

  /// Zero for a cell that is not in the set.
  template <typename Value>
  Value value_of(std::size_t cell, const std::vector<Value> &values) const {
    const std::optional<std::size_t> place = place_of(cell);
    return place ? values[*place] : Value{};
  }

  /// Calls visit(cell, place).
  template <typename Visit>
  void for_each(const Visit &visit) const {
    for (const Run &run : runs_)
      for (std::size_t cell = run.first; cell < run.end; ++cell)
        visit(cell, run.place + cell - run.first);
  }

private:
  std::vector<Run> runs_;
};

} // namespace turbid
