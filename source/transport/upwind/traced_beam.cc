#include "transport/upwind/traced_beam.h"

#include "sampling/beams.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

namespace turbid::upwind {
namespace {

/// Of the part of the domain that is nearest to the node.
double volume_about(const Grid &grid, const Node &node) {
  double volume = grid.cell_volume();
  for (int axis = 0; axis < grid.dimension(); ++axis)
    if (node[axis] == 0 || node[axis] == grid.cells()[axis])
      volume /= 2;
  return volume;
}

/// Sums the beam's moments, with their delays times the fluence. Returns the same sums for the
/// power that is scattered, by slot.
std::vector<TracedBeam::RayMoments> gather_at_nodes(const Body &body, TracedBeam &beam) {
  const Lattice &lattice = beam.lattice;
  const RayDeposits &rays = *beam.deposits;
  const int axis = lattice.grid.layer_axis();
  std::vector<TracedBeam::RayMoments> collisions(lattice.n_slots());
  OpticsReader reader(body);
  for (const auto &[index, deposits] : rays.cells) {
    const Cell cell = lattice.grid.cell(index);
    const double scattering = reader.at(cell).scattering;
    for (std::size_t corner = 0; corner < rays.n_shapes; ++corner) {
      const auto add_to = [&, &deposits = deposits](TracedBeam::RayMoments &sums, double factor) {
        for (const RayDeposits::Deposit &deposit : deposits) {
          const double fluence = factor * deposit.moments[corner * rays.n_harmonics];
          sums.fluence += fluence;
          sums.current = along(sums.current, rays.current(deposit, corner), factor);
          sums.delay += fluence * double(deposit.term) * rays.delay_spacing;
        }
      };
      const Node node = corner_node(cell, int(corner));
      if (node[axis] >= lattice.slab.first_layer && node[axis] <= lattice.slab.end_layer)
        add_to(beam.moments[beam.index(node)], 1 / volume_about(lattice.grid, node));
      if (const Node interior = lattice.nearest_interior(node); lattice.owns(interior))
        add_to(collisions[lattice.slot(interior)], scattering);
    }
  }
  return collisions;
}

/// Gives each emitting block its spread over the directions. Like blocks share their memory, so
/// that a wide beam in a uniform medium needs next to none.
class ShapeMaker {
public:
  ShapeMaker(const Scheme &scheme, VolumeData &volume, bool has_fans)
      : scheme_(scheme), volume_(volume), has_fans_(has_fans) {}

  void make(std::size_t block, const std::vector<TracedBeam::RayMoments> &collisions) {
    const Lattice &lattice = scheme_.lattice;
    std::vector<const std::vector<double> *> spreads(lattice.lanes);
    bool emits = false;
    for (int lane = 0; lane < lattice.lanes; ++lane) {
      const TracedBeam::RayMoments &collision = collisions[block * lattice.lanes + lane];
      if (!(collision.fluence > 0))
        continue;
      const int i = int(block % lattice.blocks_per_row) * lattice.lanes + lane;
      spreads[lane] = &spread(lattice.node(block / lattice.blocks_per_row, i), collision);
      emits = true;
    }
    if (!emits)
      return;
    const double *&shape = shapes_[spreads];
    if (!shape) {
      std::vector<double> &values = volume_.storage.emplace_back(lattice.block_size());
      for (std::size_t i = 0; i < values.size(); ++i)
        if (const std::vector<double> *lane = spreads[i % lattice.lanes])
          values[i] = (*lane)[i / lattice.lanes];
      shape = values.data();
    }
    volume_.emission.shapes[block] = shape;
  }

private:
  const std::vector<double> &spread(const Node &node, const TracedBeam::RayMoments &collision) {
    const Medium &medium = scheme_.problem.medium;
    Optics optics = medium.at(scheme_.lattice.position(node));
    // The light comes from cells nearby. A law that scatters straight ahead has no density to give.
    if (optics.anisotropy == 1 && optics.scattering == 0)
      optics.anisotropy = 0;
    // Rounded, so that the parallel rays of a beam give one direction everywhere.
    Point direction{};
    for (int axis = 0; axis < 3; ++axis)
      direction[axis] = std::round(collision.current[axis] / collision.fluence * 1e9) / 1e9;
    std::vector<double> &values = spreads_[{optics.region, optics.anisotropy, direction}];
    if (!values.empty())
      return values;
    values = scattered_from(
        length(direction) > 0 ? along({}, direction, 1 / length(direction)) : direction,
        scheme_.quadrature, scattering_law(medium, optics.region), optics.anisotropy);
    if (has_fans_) {
      // Rays of many directions meet here. A share of isotropic light keeps their current.
      const std::vector<double> &weights = scheme_.quadrature.weights;
      const double even = 1 / std::accumulate(weights.begin(), weights.end(), 0.);
      for (double &value : values)
        value = even + std::min(1., length(direction)) * (value - even);
    }
    return values;
  }

  const Scheme &scheme_;
  VolumeData &volume_;
  bool has_fans_;
  std::map<std::tuple<std::size_t, double, Point>, std::vector<double>> spreads_;
  std::map<std::vector<const std::vector<double> *>, const double *> shapes_;
};

} // namespace

TracedBeam::TracedBeam(const Scheme &scheme, const Source &source, double step)
    : lattice(scheme.lattice), scattered(lattice, true) {
  Node last = lattice.grid.cells();
  last[2] = 0;
  last[lattice.grid.layer_axis()] = lattice.slab.end_layer;
  moments.resize(index(last) + 1);

  // A node at the end of the slab has light from the cells on both sides.
  const SampledProblem sampled({scheme.problem, Detail::centers}, scheme.ranks);
  const auto extinction = [](const CellOptics &here) { return here.absorption + here.scattering; };
  const RayBasis basis{extinction, corner_shapes(lattice.grid.dimension()),
                       Harmonics(lattice.grid.dimension(), 1, 1), 1};
  deposits = std::make_shared<RayDeposits>(sampled, source, basis, step);

  scheme.ranks.agree_on_errors([&] {
    const std::vector<RayMoments> collisions = gather_at_nodes(sampled, *this);
    deposits->cells.clear();
    for (RayMoments &sums : moments)
      if (sums.fluence > 0)
        sums.delay /= sums.fluence;
    for (std::size_t slot = 0; slot < lattice.n_slots(); ++slot)
      if (const RayMoments &sums = collisions[slot]; sums.fluence > 0)
        emitters.push_back({slot, sums.fluence, sums.delay / sums.fluence});

    ShapeMaker shapes(scheme, scattered, spreads(std::get<Beam>(source.light)));
    for (std::size_t block = 0; block < lattice.n_blocks(); ++block)
      shapes.make(block, collisions);
    scattered.find_largest_shape();
  });
}

std::size_t TracedBeam::index(const Node &node) const {
  const Cell &cells = lattice.grid.cells();
  Node local = node;
  local[lattice.grid.layer_axis()] -= lattice.slab.first_layer;
  return (local[2] * (std::size_t(cells[1]) + 1) + local[1]) * (std::size_t(cells[0]) + 1) +
         local[0];
}

} // namespace turbid::upwind
