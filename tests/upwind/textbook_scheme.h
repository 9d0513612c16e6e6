#pragma once

#include "angles/quadrature.h"

#include <turbid/problem/problem.h>

#include <cmath>
#include <map>
#include <vector>

namespace turbid {

/// The scheme as plain loops, straight from its definition: a value for every node and direction,
/// central differences plus their upwind correction, and the full scattering sum.
class TextbookScheme {
public:
  TextbookScheme(const Problem &problem, Quadrature quadrature, double step)
      : grid_(problem.grid), fields_(std::get<FieldLight>(problem.sources.at(0).light)),
        quadrature_(std::move(quadrature)), n_(quadrature_.size()),
        step_(step), strides_{1, grid_.cells()[0] + 1L,
                              (grid_.cells()[0] + 1L) * (grid_.cells()[1] + 1)} {
    const int top = grid_.dimension() == 3 ? grid_.cells()[2] : 0;
    for (int z = 0; z <= top; ++z)
      for (int y = 0; y <= grid_.cells()[1]; ++y)
        for (int x = 0; x <= grid_.cells()[0]; ++x)
          add_node(problem.medium, {x, y, z});
    next_ = radiance_;
  }

  void step() {
    const double time = n_steps_++ * step_;
    // Boundary nodes take the data in all directions; the differences use only those that enter.
    if (fields_.inflow && (n_steps_ == 1 || fields_.inflow.depends_on_time))
      for (std::size_t i = 0; i < nodes_.size(); ++i)
        for (int n = 0; n < n_ && !nodes_[i].is_interior; ++n)
          radiance_[i * n_ + n] = next_[i * n_ + n] =
              fields_.inflow.value(nodes_[i].position, quadrature_.directions[n], time);
    for (std::size_t i = 0; i < nodes_.size(); ++i)
      if (nodes_[i].is_interior)
        update(i, time);
    radiance_.swap(next_);
  }

  std::vector<Point> interior_positions() const {
    std::vector<Point> positions;
    for (const GridNode &node : nodes_)
      if (node.is_interior)
        positions.push_back(node.position);
    return positions;
  }

  /// [interior node][direction]
  std::vector<double> interior_radiance() const {
    std::vector<double> values;
    for (std::size_t i = 0; i < radiance_.size(); ++i)
      if (nodes_[i / n_].is_interior)
        values.push_back(radiance_[i]);
    return values;
  }

private:
  struct GridNode {
    Point position;
    bool is_interior;
    Optics optics;
    const double *matrix;
  };

  void add_node(const Medium &medium, const Cell &index) {
    GridNode node{{}, true, {}, nullptr};
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      node.position[axis] = grid_.node(axis, index[axis]);
      node.is_interior = node.is_interior && index[axis] > 0 && index[axis] < grid_.cells()[axis];
    }
    node.optics = medium.at(node.position);
    if (node.is_interior)
      node.matrix = matrix(*node.optics.phase_function, node.optics.anisotropy);
    nodes_.push_back(node);
    for (const Point &direction : quadrature_.directions)
      radiance_.push_back(fields_.initial ? fields_.initial.value(node.position, direction, 0) : 0);
  }

  const double *matrix(const PhaseFunction &law, double g) {
    std::vector<double> &entries = matrices_[{&law, g}];
    if (entries.empty())
      for (const Point &to : quadrature_.directions)
        for (int from = 0; from < n_; ++from)
          entries.push_back(
              quadrature_.weights[from] *
              law.density(grid_.dimension(), dot(to, quadrature_.directions[from]), g));
    return entries.data();
  }

  void update(std::size_t i, double time) {
    const GridNode &node = nodes_[i];
    const double *const here = &radiance_[i * n_];
    const double path = node.optics.speed * step_;
    for (int n = 0; n < n_; ++n) {
      const Point &xi = quadrature_.directions[n];
      double rate = fields_.volume ? fields_.volume.value(node.position, xi, time) : 0;
      for (int axis = 0; axis < grid_.dimension(); ++axis) {
        const double lower = here[n - strides_[axis] * n_];
        const double upper = here[n + strides_[axis] * n_];
        rate += (-xi[axis] * (upper - lower) + std::abs(xi[axis]) * (upper - 2 * here[n] + lower)) /
                (2 * grid_.spacing(axis));
      }
      double scattered = 0;
      for (int from = 0; from < n_; ++from)
        scattered += node.matrix[n * n_ + from] * here[from];
      next_[i * n_ + n] = (here[n] + path * (rate + node.optics.scattering * scattered)) /
                          (1 + path * (node.optics.absorption + node.optics.scattering));
    }
  }

  Grid grid_;
  FieldLight fields_;
  Quadrature quadrature_;
  int n_;
  double step_;
  int n_steps_ = 0;
  std::array<long, 3> strides_;
  std::vector<GridNode> nodes_;
  std::map<std::pair<const PhaseFunction *, double>, std::vector<double>> matrices_;
  std::vector<double> radiance_;
  std::vector<double> next_;
};

} // namespace turbid
