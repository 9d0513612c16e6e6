#pragma once

#include <turbid/problem/grid.h>

#include <atomic>
#include <functional>
#include <mutex>
#include <utility>
#include <vector>

namespace turbid {

/// A value for each cell. A layer is loaded when it is first asked for, so that a rank holds
/// little more than its own slab. Once a layer is there, threads read it without a lock.
template <typename Value>
class LazyField {
public:
  using Load = std::function<std::vector<Value>(int layer)>;

  LazyField(const Grid &grid, Load load)
      : grid_(grid), load_(std::move(load)), layers_(grid.n_layers()) {}

  /// Of the cell that holds the position, or the nearest one.
  Value at(const Point &position) const {
    Cell cell = grid_.locate(position);
    const int index = std::exchange(cell[grid_.layer_axis()], 0);
    Layer &layer = layers_[index];
    if (!layer.is_loaded.load(std::memory_order_acquire)) {
      const std::lock_guard lock(mutex_);
      if (layer.values.empty())
        layer.values = load_(index);
      layer.is_loaded.store(true, std::memory_order_release);
    }
    return layer.values[grid_.index(cell)];
  }

private:
  struct Layer {
    std::atomic<bool> is_loaded = false;
    std::vector<Value> values;
  };

  Grid grid_;
  Load load_;
  mutable std::vector<Layer> layers_;
  mutable std::mutex mutex_;
};

} // namespace turbid
