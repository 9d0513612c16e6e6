#pragma once

#include <turbid/base/point.h>

#include <vector>

namespace turbid {

/// How far a corner lies across its cell. Corners are numbered with x running fastest.
inline Point corner_fractions(int corner) {
  return {double(corner & 1), double(corner >> 1 & 1), double(corner >> 2)};
}

/// Products of Lagrange polynomials along the axes of a cell, numbered with x running fastest.
class LagrangeShapes {
public:
  /// @param abscissae Of the nodes along an axis, from 0 to 1.
  LagrangeShapes(int dimension, std::vector<double> abscissae)
      : dimension_(dimension), abscissae_(std::move(abscissae)), scales_(abscissae_.size(), 1) {
    for (std::size_t i = 0; i < scales_.size(); ++i)
      scales_[i] = 1 / polynomial(i, abscissae_[i]);
  }

  const std::vector<double> &abscissae() const { return abscissae_; }
  std::size_t per_axis() const { return abscissae_.size(); }
  std::size_t size() const { return per_axis() * per_axis() * (dimension_ == 3 ? per_axis() : 1); }

  /// Writes size() values.
  /// @param fractions Of the way across the cell.
  /// @param differentiated If given, the axis along whose fraction to take the derivative.
  void evaluate(const Point &fractions, double *values, int differentiated = -1) const {
    values[0] = 1;
    std::size_t n_done = 1;
    for (int axis = 0; axis < dimension_; ++axis, n_done *= per_axis())
      for (std::size_t i = per_axis(); i-- > 0;) {
        const double factor =
            axis == differentiated ? slope(i, fractions[axis]) : polynomial(i, fractions[axis]);
        for (std::size_t k = 0; k < n_done; ++k)
          values[i * n_done + k] = values[k] * factor;
      }
  }

  /// The same at several places at once, which is far faster.
  /// @param values [shape][place]
  template <std::size_t N>
  void evaluate(const std::array<Point, N> &fractions, std::array<double, N> *values) const {
    values[0].fill(1);
    std::size_t n_done = 1;
    for (int axis = 0; axis < dimension_; ++axis, n_done *= per_axis())
      for (std::size_t i = per_axis(); i-- > 0;) {
        std::array<double, N> factors;
        factors.fill(scales_[i]);
        for (std::size_t j = 0; j < per_axis(); ++j)
          for (std::size_t q = 0; q < N && j != i; ++q)
            factors[q] *= fractions[q][axis] - abscissae_[j];
        for (std::size_t k = 0; k < n_done; ++k)
          for (std::size_t q = 0; q < N; ++q)
            values[i * n_done + k][q] = values[k][q] * factors[q];
      }
  }

private:
  double polynomial(std::size_t i, double x) const {
    double product = scales_[i];
    for (std::size_t j = 0; j < per_axis(); ++j)
      product *= j == i ? 1 : x - abscissae_[j];
    return product;
  }

  double slope(std::size_t i, double x) const {
    double product = scales_[i];
    double derivative = 0;
    for (std::size_t j = 0; j < per_axis(); ++j)
      if (j != i) {
        derivative = derivative * (x - abscissae_[j]) + product;
        product *= x - abscissae_[j];
      }
    return derivative;
  }

  int dimension_;
  std::vector<double> abscissae_;
  std::vector<double> scales_;
};

/// The multilinear shapes, each 1 at a corner.
inline const LagrangeShapes &corner_shapes(int dimension) {
  static const std::array<LagrangeShapes, 2> shapes{{{2, {0, 1}}, {3, {0, 1}}}};
  return shapes[dimension - 2];
}

} // namespace turbid
