#include "transport/upwind/lattice_solution.h"

#include "problem/position.h"

#include <numeric>

namespace turbid::upwind {
namespace {

/// The top of a slab's cells is the first layer of nodes of the next rank.
template <typename Number>
std::vector<Number> fetch_layer_above(const Scheme &scheme, const Layers<Number> &radiance) {
  const Lattice &lattice = scheme.lattice;
  if (scheme.ranks.size() == 1)
    return {};
  std::vector<Number> layer(lattice.continues_above ? lattice.layer_size() : 0);
  MPI_Datatype block{};
  MPI_Type_contiguous(int(lattice.block_size()), mpi_type<Number>(), &block);
  MPI_Type_commit(&block);
  const int n_blocks = int(lattice.rows_per_layer * lattice.blocks_per_row);
  MPI_Sendrecv(radiance.empty() ? nullptr : radiance.front(), radiance.empty() ? 0 : n_blocks,
               block, scheme.ranks.below(), 2, layer.data(), layer.empty() ? 0 : n_blocks, block,
               scheme.ranks.above(), 2, scheme.ranks.communicator(), MPI_STATUS_IGNORE);
  MPI_Type_free(&block);
  return layer;
}

/// Of all rows of nodes that bound the slab's cells, the boundary's included.
std::size_t output_row(const Lattice &lattice, const Node &node) {
  const std::size_t layer = node[lattice.grid.layer_axis()] - lattice.slab.first_layer;
  return lattice.grid.dimension() == 2 ? layer : layer * (lattice.rows_per_layer + 2) + node[1];
}

std::size_t n_output_rows(const Lattice &lattice) {
  Node last = lattice.grid.cells();
  last[lattice.grid.layer_axis()] = lattice.slab.end_layer;
  return output_row(lattice, last) + 1;
}

} // namespace

template <typename Number>
LatticeSolution<Number>::LatticeSolution(const Scheme &scheme, LatticeState<Number> state)
    : scheme_(scheme), lattice_(scheme.lattice), state_(std::move(state)),
      amplitude_(state_.lighting->amplitude_at(state_.time)),
      layer_above_(fetch_layer_above(scheme, state_.radiance)), rows_(n_output_rows(lattice_)) {
  if (!layer_above_.empty())
    state_.radiance.push_back(layer_above_.data());
  moment_weights_.fill(scheme.quadrature.weights);
  for (int axis = 0; axis < 3; ++axis)
    for (int n = 0; n < lattice_.n_directions; ++n)
      moment_weights_[1 + axis][n] *= scheme.quadrature.directions[n][axis];
}

template <typename Number>
const Number *LatticeSolution<Number>::interior_radiance(const Node &node) const {
  return state_.radiance[lattice_.layer(node)] + lattice_.offset_in_layer(node);
}

template <typename Number>
std::vector<double> LatticeSolution<Number>::radiance(const Node &node) const {
  const Node interior = lattice_.nearest_interior(node);
  const Number *const inside = interior_radiance(interior);
  std::vector<double> values(lattice_.n_directions);
  for (std::size_t n = 0; n < values.size(); ++n)
    values[n] = inside[n * lattice_.lanes] / state_.scale;

  // At an edge or a corner, a direction may enter through several sides; it takes their mean.
  std::vector<int> n_entries(values.size());
  for (int axis = 0; axis < lattice_.grid.dimension(); ++axis)
    if (node[axis] != interior[axis])
      for (const Scheme::Crossing &crossing : scheme_.entering({axis, node[axis] > 0})) {
        const int n = crossing.direction;
        values[n] =
            (values[n] * n_entries[n] + state_.inflow->at(axis, interior, n)) / (n_entries[n] + 1);
        ++n_entries[n];
      }
  return values;
}

template <typename Number>
auto LatticeSolution<Number>::moments_of_row(Node node) const -> std::vector<Moments> {
  std::vector<Moments> row(lattice_.row_length + 2);
  const int n_moments = 1 + lattice_.grid.dimension();
  node[0] = 1;
  if (lattice_.nearest_interior(node) == node) {
    for (int moment = 0; moment < n_moments; ++moment) {
      std::vector<double> sums(lattice_.blocks_per_row * lattice_.lanes);
      scheme_.kernels.in<Number>().sum_directions(lattice_, moment_weights_[moment].data(),
                                                  1 / state_.scale, interior_radiance(node),
                                                  sums.data());
      for (int i = 0; i < lattice_.row_length; ++i)
        row[i + 1][moment] = sums[i];
    }
  }

  const TracedBeam *const beam = state_.lighting->beam();
  for (node[0] = 0; node[0] < int(row.size()); ++node[0]) {
    Moments &moments = row[node[0]];
    if (lattice_.nearest_interior(node) != node) {
      const std::vector<double> values = radiance(node);
      for (int moment = 0; moment < n_moments; ++moment)
        moments[moment] =
            std::inner_product(values.begin(), values.end(), moment_weights_[moment].begin(), 0.);
    }
    if (beam && beam->at(node).fluence > 0) {
      const TracedBeam::RayMoments &rays = beam->at(node);
      const double power = amplitude_(rays.delay).real();
      moments[0] += power * rays.fluence;
      for (int axis = 0; axis < 3; ++axis)
        moments[1 + axis] += power * rays.current[axis];
    }
  }
  return row;
}

template <typename Number>
auto LatticeSolution<Number>::moments(const Node &node) const -> const Moments & {
  Row &row = rows_[output_row(lattice_, node)];
  std::call_once(row.is_known, [&] { row.moments = moments_of_row(node); });
  return row.moments[node[0]];
}

template <typename Number>
auto LatticeSolution<Number>::interpolate(const Cell &cell, const Point &position) const
    -> Moments {
  Moments sums{};
  for (const auto &[node, weight] : lattice_.corners(cell, position))
    if (weight > 0) {
      const Moments &values = moments(node);
      for (std::size_t moment = 0; moment < sums.size(); ++moment)
        sums[moment] += weight * values[moment];
    }
  return sums;
}

template <typename Number>
Complex LatticeSolution<Number>::fluence(const Cell &cell, const Point &position) const {
  return interpolate(cell, position)[0];
}

template <typename Number>
Complex LatticeSolution<Number>::mean_fluence(const Cell &cell) const {
  return fluence(cell, lattice_.grid.center(cell));
}

template <typename Number>
std::array<Complex, 3> LatticeSolution<Number>::mean_current(const Cell &cell) const {
  const Moments mean = interpolate(cell, lattice_.grid.center(cell));
  return {mean[1], mean[2], mean[3]};
}

/// Nodes on the rim of a side count as dark. The integral over the side is then exactly the power
/// that the scheme loses there.
template <typename Number>
Complex LatticeSolution<Number>::exitance(const SurfaceFace &face, const Point &position) const {
  Point on_face = position;
  on_face[face.side.axis] = face_coordinate(lattice_.grid, face.cell, face.side);
  double sum = 0;
  for (const auto &[corner, weight] : lattice_.corners(face.cell, on_face)) {
    const Node inside = lattice_.nearest_interior(corner);
    if (weight > 0 && neighbour(inside, face.side) == corner)
      sum += weight * scheme_.exitance(face.side, interior_radiance(inside));
  }
  return sum / state_.scale;
}

template <typename Number>
std::vector<Escape> LatticeSolution<Number>::escapes() const {
  const TracedBeam *const beam = state_.lighting->beam();
  return beam ? UnscatteredLight(beam->deposits, amplitude_).escapes() : std::vector<Escape>();
}

template <typename Number>
CornerRadiance LatticeSolution<Number>::corner_radiance() const {
  return [this](const Cell &cell, int corner, std::vector<Complex> &by_direction) {
    const std::vector<double> values = radiance(corner_node(cell, corner));
    by_direction.assign(values.begin(), values.end());
  };
}

template <typename Number>
Radiances LatticeSolution<Number>::radiances(const std::vector<Point> &positions) const {
  Radiances result{scheme_.quadrature.directions, scheme_.quadrature.weights, {}};
  for (const Point &position : positions) {
    std::vector<Complex> &sums = result.values.emplace_back(lattice_.n_directions);
    const Cell cell = lattice_.grid.locate(position);
    if (lattice_.slab.owns(lattice_.grid.index(cell)))
      for (const auto &[node, weight] : lattice_.corners(cell, position)) {
        const std::vector<double> values = radiance(node);
        for (std::size_t n = 0; n < values.size(); ++n)
          sums[n] += weight * values[n];
      }
    scheme_.ranks.sum_each(sums);
  }
  return result;
}

template class LatticeSolution<double>;
template class LatticeSolution<float>;

} // namespace turbid::upwind
