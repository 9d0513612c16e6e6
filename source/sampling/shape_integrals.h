#pragma once

#include <turbid/base/point.h>

#include <numeric>
#include <vector>

namespace turbid {

/// The integrals of a density against a model's shape functions, in each piece of the slab. The
/// shapes of a piece sum to 1.
struct ShapeIntegrals {
  ShapeIntegrals() = default;
  ShapeIntegrals(std::size_t n_pieces, std::size_t n_shapes)
      : n_shapes(n_shapes), values(n_pieces * n_shapes) {}

  Complex &at(std::size_t piece, std::size_t shape) { return values[piece * n_shapes + shape]; }
  Complex at(std::size_t piece, std::size_t shape) const {
    return values[piece * n_shapes + shape];
  }

  Complex sum() const { return std::accumulate(values.begin(), values.end(), Complex()); }

  std::size_t n_shapes = 0;
  std::vector<Complex> values;
};

} // namespace turbid
