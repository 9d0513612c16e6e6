#pragma once

#include <turbid/problem/grid.h>

#include <atomic>
#include <functional>
#include <mutex>
#include <utility>
#include <vector>

namespace turbid {

/// Something for each layer of a grid. It is loaded when it is first asked for, so that a rank
/// holds little more than its own slab. Once a layer is there, threads read it without a lock.
template <typename Content>
class LazyLayers {
public:
  using Load = std::function<Content(int layer)>;

  LazyLayers(int n_layers, Load load) : load_(std::move(load)), layers_(n_layers) {}

  const Content &operator[](int index) const {
    Layer &layer = layers_[index];
    if (!layer.is_loaded.load(std::memory_order_acquire)) {
      const std::lock_guard lock(mutex_);
      if (!layer.is_loaded.load(std::memory_order_relaxed))
        layer.content = load_(index);
      layer.is_loaded.store(true, std::memory_order_release);
    }
    return layer.content;
  }

private:
  struct Layer {
    std::atomic<bool> is_loaded = false;
    Content content;
  };

  Load load_;
  mutable std::vector<Layer> layers_;
  mutable std::mutex mutex_;
};

/// A value for each cell, in LazyLayers.
template <typename Value>
class LazyField {
public:
  LazyField(const Grid &grid, typename LazyLayers<std::vector<Value>>::Load load)
      : grid_(grid), layers_(grid.n_layers(), std::move(load)) {}

  Value in(Cell cell) const {
    const int layer = std::exchange(cell[grid_.layer_axis()], 0);
    return layers_[layer][grid_.index(cell)];
  }

  /// Of the cell that holds the position, or the nearest one.
  Value at(const Point &position) const { return in(grid_.locate(position)); }

private:
  Grid grid_;
  LazyLayers<std::vector<Value>> layers_;
};

} // namespace turbid
