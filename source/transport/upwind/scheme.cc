#include "transport/upwind/scheme.h"

#include "base/threads.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace turbid::upwind {
namespace {

template <typename Number>
double escaping_from_all_nodes(const Scheme &scheme, Side side, Span span, const Number *row) {
  const Lattice &lattice = scheme.lattice;
  double sum = 0;
  for (std::size_t block = span.first; block < span.end; ++block)
    for (const auto &[direction, weight] : scheme.leaving(side)) {
      const Number *const values = row + block * lattice.block_size() + direction * lattice.lanes;
      sum += weight * std::reduce(values, values + lattice.lanes);
    }
  return sum * lattice.grid.face_area(side.axis);
}

decltype(Scheme::coefficients) coefficients_of(const Scheme &scheme) {
  if (scheme.precision == Precision::single_precision)
    return Coefficients<float>(scheme.lattice, scheme.quadrature, scheme.medium);
  return Coefficients<double>(scheme.lattice, scheme.quadrature, scheme.medium);
}

} // namespace

int count_lanes(Precision precision) {
  const Kernels kernels = choose_kernels();
  return precision == Precision::single_precision ? kernels.in<float>().lanes
                                                  : kernels.in<double>().lanes;
}

Scheme::Scheme(const Problem &given, Quadrature directions, bool normalize, MPI_Comm communicator,
               Precision numbers)
    : problem(given), precision(numbers), ranks(communicator), quadrature(std::move(directions)),
      kernels(choose_kernels()),
      lattice(problem.grid, quadrature.size(), count_lanes(precision), ranks.rank(), ranks.size()),
      medium(problem.medium, lattice, quadrature, normalize, ranks),
      coefficients(coefficients_of(*this)), parts(equal_parts(lattice)) {
  for (int n = 0; n < quadrature.size(); ++n)
    for (int axis = 0; axis < quadrature.dimension; ++axis)
      if (const double component = quadrature.directions[n][axis]; component != 0)
        crossings[Side{axis, component > 0}.index()].push_back(
            {n, quadrature.weights[n] * std::abs(component)});
}

std::vector<Bundle> Scheme::bundle(const std::function<bool(const Point &)> &is_wanted) const {
  std::vector<Bundle> found;
  for (int n = 0; n < quadrature.size(); ++n) {
    const Point &direction = quadrature.directions[n];
    if (!is_wanted(direction))
      continue;
    const auto upwind = [&](int axis) { return direction[axis] < 0 ? 1 : 0; };
    const Bundle next{n, n + 1, upwind(0), quadrature.dimension == 3 ? upwind(1) : 0,
                      upwind(quadrature.dimension - 1)};
    if (!found.empty() && found.back().end == n && found.back().node == next.node &&
        found.back().row == next.row && found.back().layer == next.layer)
      ++found.back().end;
    else
      found.push_back(next);
  }
  return found;
}

template <typename Number>
double Scheme::exitance(Side side, const Number *radiance) const {
  return std::transform_reduce(
      leaving(side).begin(), leaving(side).end(), 0., std::plus<>(), [&](const Crossing &crossing) {
        return crossing.weight * radiance[crossing.direction * lattice.lanes];
      });
}

template <typename Number>
double Scheme::escaping(std::size_t row, Span span, const Number *radiance) const {
  const Grid &grid = lattice.grid;
  const Node last = lattice.node(row, lattice.row_length - 1);
  double power = 0;
  if (span.first == 0)
    power += grid.face_area(0) * exitance({0, false}, radiance);
  if (span.end == lattice.blocks_per_row)
    power += grid.face_area(0) * exitance({0, true}, radiance + lattice.offset_in_row(last));
  for (int axis = 1; axis < grid.dimension(); ++axis)
    for (const bool upper : {false, true})
      if (last[axis] == (upper ? grid.cells()[axis] - 1 : 1))
        power += escaping_from_all_nodes(*this, {axis, upper}, span, radiance);
  return power;
}

template <typename Number>
std::vector<double> Scheme::fluence(const Layers<Number> &radiance, double unit) const {
  std::vector<double> sums(lattice.n_slots());
  run_ranges(lattice.n_rows(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row)
      kernels.in<Number>().sum_directions(lattice, quadrature.weights.data(), unit,
                                          lattice.row_of(radiance, row),
                                          &sums[lattice.slot(row, 0)]);
  });
  return sums;
}

template <typename Number>
double Scheme::largest_difference(const Layers<Number> &a, const Layers<Number> &b) const {
  std::vector<double> largest(a.size() + 1);
  run_tasks(a.size(), [&](std::size_t layer) {
    largest[layer] = kernels.in<Number>().largest_difference(
        a[layer], b.empty() ? nullptr : b[layer], lattice.layer_size());
  });
  return ranks.max(*std::max_element(largest.begin(), largest.end()));
}

template double Scheme::exitance(Side, const double *) const;
template double Scheme::exitance(Side, const float *) const;
template double Scheme::escaping(std::size_t, Span, const double *) const;
template double Scheme::escaping(std::size_t, Span, const float *) const;
template std::vector<double> Scheme::fluence(const Layers<double> &, double) const;
template std::vector<double> Scheme::fluence(const Layers<float> &, double) const;
template double Scheme::largest_difference(const Layers<double> &, const Layers<double> &) const;
template double Scheme::largest_difference(const Layers<float> &, const Layers<float> &) const;

} // namespace turbid::upwind
