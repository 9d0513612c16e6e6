#pragma once

#include "base/interruption.h"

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

  /// @param n_locks Above 1, threads may load several layers at once.
  LazyLayers(int n_layers, Load load, int n_locks = 1)
      : load_(std::move(load)), layers_(n_layers), mutexes_(n_locks) {}

  const Content &operator[](int index) const {
    if (!layers_[index].is_loaded.load(std::memory_order_acquire))
      load(index);
    return layers_[index].content;
  }

private:
  struct Layer {
    std::atomic<bool> is_loaded = false;
    Content content;
  };

  [[gnu::noinline]] void load(int index) const {
    stop_if_asked();
    Layer &layer = layers_[index];
    const std::lock_guard lock(mutexes_[index % mutexes_.size()]);
    if (!layer.is_loaded.load(std::memory_order_relaxed))
      layer.content = load_(index);
    layer.is_loaded.store(true, std::memory_order_release);
  }

  Load load_;
  mutable std::vector<Layer> layers_;
  mutable std::vector<std::mutex> mutexes_;
};

/// A value for each cell, in LazyLayers.
template <typename Value>
class LazyField {
public:
  LazyField(const Grid &grid, typename LazyLayers<std::vector<Value>>::Load load)
      : grid_(grid), layers_(grid.n_layers(), std::move(load)) {}

  Value in(const Cell &cell) const {
    return grid_.dimension() == 3 ? layers_[cell[2]][grid_.index({cell[0], cell[1], 0})]
                                  : layers_[cell[1]][cell[0]];
  }

  /// Of the cell that holds the position, or the nearest one.
  Value at(const Point &position) const { return in(grid_.locate(position)); }

private:
  Grid grid_;
  LazyLayers<std::vector<Value>> layers_;
};

} // namespace turbid
