#include "transport/upwind/traced_beam.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

namespace turbid::upwind {
namespace {

/// Sums that become a Glow, once they are divided by what they were weighted with.
void accumulate(TracedBeam::Glow &sums, const PathPoint &point, double weight) {
  sums.fluence += weight;
  sums.current = along(sums.current, point.direction, weight);
  sums.delay += weight * point.delay;
}

class SharesByDelay {
public:
  void add(double power, double delay, double step) {
    TracedBeam::Share &sums = bins_[step > 0 ? std::floor(delay / step) : 0];
    sums.power += power;
    sums.delay += power * delay;
  }

  std::vector<TracedBeam::Share> shares() const {
    std::vector<TracedBeam::Share> shares;
    for (const auto &[bin, sums] : bins_)
      if (sums.power > 0)
        shares.push_back({sums.power, sums.delay / sums.power});
    return shares;
  }

private:
  std::map<double, TracedBeam::Share> bins_;
};

class BeamCollector : public PathVisitor {
public:
  BeamCollector(const Scheme &scheme, TracedBeam &beam, double step)
      : collisions(scheme.lattice.n_slots()), absorbed(scheme.problem.medium.n_materials()),
        medium_(scheme.problem.medium), lattice_(scheme.lattice), beam_(beam), step_(step) {}

  const Optics &optics(const Cell &cell) {
    if (cell != last_cell_)
      optics_ = medium_.at(lattice_.grid.center(cell));
    last_cell_ = cell;
    return optics_;
  }

  void visit(const PathPoint &point) override {
    const int axis = lattice_.grid.layer_axis();
    const Slab &slab = lattice_.slab;
    beam_.longest_delay = std::max(beam_.longest_delay, point.delay);
    if (point.cell[axis] < slab.first_layer - 1 || point.cell[axis] > slab.end_layer)
      return;
    const Optics &here = optics(point.cell);
    if (slab.owns(lattice_.grid.index(point.cell)))
      absorbed[here.region].add(point.weight * here.absorption, point.delay, step_);
    for (const auto &[corner, weight] : lattice_.corners(point.cell, point.position)) {
      if (weight == 0)
        continue;
      if (corner[axis] >= slab.first_layer && corner[axis] <= slab.end_layer)
        accumulate(beam_.glows[beam_.index(corner)], point, weight * point.weight / volume(corner));
      const Node interior = lattice_.nearest_interior(corner);
      if (lattice_.owns(interior))
        accumulate(collisions[lattice_.slot(interior)], point,
                   weight * point.weight * here.scattering);
    }
  }

  void exit(const PathExit &exit) override {
    beam_.longest_delay = std::max(beam_.longest_delay, exit.delay);
    if (!lattice_.slab.owns(lattice_.grid.index(exit.face.cell)))
      return;
    beam_.exits.push_back(exit);
    escaped.add(exit.power, exit.delay, step_);
  }

  std::vector<TracedBeam::Glow> collisions; ///< weighted by the scattered power
  std::vector<SharesByDelay> absorbed;
  SharesByDelay escaped;

private:
  /// Of the part of the domain that is nearest to the node.
  double volume(const Node &node) const {
    double volume = lattice_.grid.cell_volume();
    for (int axis = 0; axis < lattice_.grid.dimension(); ++axis)
      if (node[axis] == 0 || node[axis] == lattice_.grid.cells()[axis])
        volume /= 2;
    return volume;
  }

  const Medium &medium_;
  const Lattice &lattice_;
  TracedBeam &beam_;
  double step_;
  Cell last_cell_{-1, -1, -1};
  Optics optics_;
};

/// Gives each emitting block its spread over the directions. Like blocks share their memory, so
/// that a wide beam in a uniform medium needs next to none.
class ShapeMaker {
public:
  ShapeMaker(const Scheme &scheme, VolumeData &volume) : scheme_(scheme), volume_(volume) {}

  void make(std::size_t block, const std::vector<TracedBeam::Glow> &collisions) {
    const Lattice &lattice = scheme_.lattice;
    std::vector<const std::vector<double> *> spreads(lattice.lanes);
    bool emits = false;
    for (int lane = 0; lane < lattice.lanes; ++lane) {
      const TracedBeam::Glow &collision = collisions[block * lattice.lanes + lane];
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
  const std::vector<double> &spread(const Node &node, const TracedBeam::Glow &collision) {
    const Medium &medium = scheme_.problem.medium;
    const Optics optics = medium.at(scheme_.lattice.position(node));
    // Rounded, so that the parallel rays of a beam give one direction everywhere.
    Point direction{};
    for (int axis = 0; axis < 3; ++axis)
      direction[axis] = std::round(collision.current[axis] / collision.fluence * 1e9) / 1e9;
    std::vector<double> &values = spreads_[{optics.region, optics.anisotropy, direction}];
    if (values.empty())
      values = scattered_from(
          length(direction) > 0 ? along({}, direction, 1 / length(direction)) : direction,
          scheme_.quadrature, scattering_law(medium, optics.region), optics.anisotropy);
    return values;
  }

  const Scheme &scheme_;
  VolumeData &volume_;
  std::map<std::tuple<std::size_t, double, Point>, std::vector<double>> spreads_;
  std::map<std::vector<const std::vector<double> *>, const double *> shapes_;
};

} // namespace

TracedBeam::TracedBeam(const Scheme &scheme, const Source &source, double step)
    : lattice(scheme.lattice), scattered(lattice, true) {
  Node last = lattice.grid.cells();
  last[2] = 0;
  last[lattice.grid.layer_axis()] = lattice.slab.end_layer;
  glows.resize(index(last) + 1);

  BeamCollector collector(scheme, *this, step);
  const auto attenuation = [&](const Cell &cell) {
    const Optics &optics = collector.optics(cell);
    return Attenuation{optics.absorption + optics.scattering, optics.speed};
  };
  trace_unscattered(scheme.problem, source, attenuation, collector);

  for (Glow &glow : glows)
    if (glow.fluence > 0)
      glow.delay /= glow.fluence;
  for (const SharesByDelay &region : collector.absorbed)
    absorbed.push_back(region.shares());
  escaped = collector.escaped.shares();
  for (std::size_t slot = 0; slot < lattice.n_slots(); ++slot)
    if (const Glow &sums = collector.collisions[slot]; sums.fluence > 0)
      emitters.push_back({slot, {sums.fluence, sums.delay / sums.fluence}});
  ShapeMaker shapes(scheme, scattered);
  for (std::size_t block = 0; block < lattice.n_blocks(); ++block)
    shapes.make(block, collector.collisions);
}

std::size_t TracedBeam::index(const Node &node) const {
  const Cell &cells = lattice.grid.cells();
  Node local = node;
  local[lattice.grid.layer_axis()] -= lattice.slab.first_layer;
  return (local[2] * (std::size_t(cells[1]) + 1) + local[1]) * (std::size_t(cells[0]) + 1) +
         local[0];
}

} // namespace turbid::upwind
