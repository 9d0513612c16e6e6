#include "transport/discontinuous/acceleration.h"

#include "angles/fresnel.h"
#include "base/threads.h"

#include <algorithm>
#include <numeric>

namespace turbid::discontinuous {
double knob(const char *name, double value) {
  const char *text = getenv(name);
  return text ? atof(text) : value;
}
namespace {

const double k_floor = knob("FLOOR", 4), k_leak1 = knob("LEAK1", 0.5), k_leak2 = knob("LEAK2", 1),
             k_pen = knob("PEN", 4), k_om = knob("OM", 0.8), k_high = knob("HIGH", 1);

/// Applies the symmetric matrix [same, other; other, same] along the first n_axes axes.
void mix_nodes(NodeValues &values, int n_axes, double same, double other) {
  for (int axis = 0; axis < n_axes; ++axis)
    for (int i = 0; i < 1 << (n_axes - 1); ++i) {
      double &low = values[with_bit(i, axis, false)];
      double &high = values[with_bit(i, axis, true)];
      std::tie(low, high) = std::pair(same * low + other * high, other * low + same * high);
    }
}

/// From the values at the corners to those at the nodes; or from loads at nodes to corners.
void between_corners_and_nodes(NodeValues &values, int dimension) {
  mix_nodes(values, dimension, 0.5 + 0.5 / root_3, 0.5 - 0.5 / root_3);
}

/// From the nodes to the mean and the slopes, and back, times the number of nodes.
void to_and_from_slopes(NodeValues &values, int dimension) {
  for (int axis = 0; axis < dimension; ++axis)
    for (int i = 0; i < 1 << (dimension - 1); ++i) {
      double &low = values[with_bit(i, axis, false)];
      double &high = values[with_bit(i, axis, true)];
      std::tie(low, high) = std::pair(low + high, low - high);
    }
}

/// The mean over a cell of the product of two corners' shape functions, leaving out one axis.
double corner_overlap(int dimension, int corner, int other, int skipped_axis = -1) {
  double overlap = 1;
  for (int axis = 0; axis < dimension; ++axis)
    if (axis != skipped_axis)
      overlap /= has_bit(corner ^ other, axis) ? 6 : 3;
  return overlap;
}

Side side_number(int index) {
  return {index / 2, index % 2 == 1};
}

} // namespace

Acceleration::Acceleration(const Discretization &space, Complex rate)
    : space_(space), rate_(rate), vertices_(space.problem.grid, space.slab, space.ranks),
      surface_gain_(2 / (1 + mean_reflectance(space.dimension, space.relative_index, 2))),
      surface_leakage_(2 * one_way_current(space.dimension) /
                       reflection_factor(space.dimension, space.relative_index)),
      multigrid_(std::make_unique<VertexMultigrid>(vertices_, space.dimension, assemble())),
      fluence_(space.n_cells() * space.n_parts * space.n_nodes) {
  if (space.n_parts == 1)
    return;
  inertia_.resize(vertices_.size());
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    for (int corner = 0; corner < space.n_nodes; ++corner)
      inertia_[vertices_.number(space.mesh.cells()[cell].indices, corner)] +=
          rate.imag() * space.optics[cell].slowness * space.node_volume();
  vertices_.add_to_owners(inertia_);
}

Acceleration::CellDiffusion Acceleration::coefficients(std::size_t cell) const {
  const CellOptics &optics = space_.optics[cell];
  const double removal = optics.absorption + (rate_.real() + rate_.imag()) * optics.slowness;
  // Even in a void, light crosses only part of the domain before it meets something.
  const double transport = std::max(removal + optics.scattering_of(0) - optics.scattering_of(1),
                                    k_floor / length(space_.problem.grid.size()));
  return {removal, 1 / (space_.dimension * transport)};
}

/// The current that leaves through a face, per fluence there.
double Acceleration::leakage(std::size_t face) const {
  return is_mirror(space_.problem, space_.mesh.faces()[face]) ? 0 : surface_leakage_;
}

std::vector<double> Acceleration::assemble() const {
  const Grid &grid = space_.problem.grid;
  const int dimension = space_.dimension;
  const int size = VertexMultigrid::stencil_size(dimension);
  struct Coupling {
    int corner;
    int entry;
    double mass;
    double stiffness;
    std::array<double, 6> surface;
  };
  std::vector<Coupling> couplings;
  for (int i = 0; i < space_.n_nodes; ++i)
    for (int j = 0; j < space_.n_nodes; ++j) {
      Coupling coupling{i,
                        VertexMultigrid::stencil_entry(dimension, i, j),
                        grid.cell_volume() * corner_overlap(dimension, i, j),
                        0,
                        {}};
      for (int axis = 0; axis < dimension; ++axis) {
        const double across = grid.face_area(axis) * corner_overlap(dimension, i, j, axis);
        coupling.stiffness += (has_bit(i ^ j, axis) ? -across : across) / grid.spacing(axis);
        if (!has_bit(i ^ j, axis))
          coupling.surface[Side{axis, has_bit(i, axis)}.index()] = across;
      }
      couplings.push_back(coupling);
    }

  std::vector<double> stencils(vertices_.size() * size);
  for (std::size_t c = 0; c < space_.n_cells(); ++c) {
    const TissueCell &cell = space_.mesh.cells()[c];
    const auto [removal, diffusion] = coefficients(c);
    for (const Coupling &coupling : couplings) {
      double &entry =
          stencils[vertices_.number(cell.indices, coupling.corner) * size + coupling.entry];
      entry += removal * coupling.mass + diffusion * coupling.stiffness;
      for (int side = 0; cell.surface_sides >> side != 0; ++side)
        if (cell.has_surface(side_number(side)))
          entry += leakage(cell.face(side_number(side))) * coupling.surface[side];
    }
  }
  return stencils;
}

/// A moment of the radiance per moment of its source, where that source varies from cell to cell.
double Acceleration::response(std::size_t cell, int moment) const {
  const CellOptics &optics = space_.optics[cell];
  const double removal = std::abs(rate_.real() + rate_.imag()) * optics.slowness;
  const double streaming = (moment <= space_.dimension ? k_leak1 : k_leak2) / space_.length;
  return (moment <= space_.dimension ? 1 : k_high) /
         (optics.attenuation() + removal - optics.scattering_of(moment) + streaming);
}

/// The current that the residual drives by itself.
double Acceleration::current_source(std::size_t cell, int part, int node, int axis,
                                    const double *residual) const {
  return residual[space_.cell_offset(cell, part, node) + 1 + axis] / space_.length *
         space_.ordinates.current_per_moment(axis) * response(cell, 1 + axis);
}

/// The net inward current that the residual of the inflow drives.
double Acceleration::surface_source(std::size_t face, int part, int face_node,
                                    const double *residual) const {
  const int axis = space_.mesh.faces()[face].side.axis;
  double inflow = 0;
  for (int half_octant = 0; half_octant < space_.n_face_nodes; ++half_octant) {
    const double *radiance = residual + space_.face_offset(face, half_octant, part, face_node);
    for (int n = 0; n < space_.ordinates.per_octant(); ++n)
      inflow += space_.ordinates.flux_weight(axis, n) * radiance[n];
  }
  return (leakage(face) > 0 ? surface_gain_ : 1) * inflow;
}

/// Power per volume.
NodeValues Acceleration::cell_load(std::size_t cell, int part, const double *residual) const {
  const Grid &grid = space_.problem.grid;
  NodeValues load{};
  for (int node = 0; node < space_.n_nodes; ++node)
    load[node] = residual[space_.cell_offset(cell, part, node)] / space_.length;

  const TissueCell &tissue = space_.mesh.cells()[cell];
  for (int axis = 0; axis < space_.dimension; ++axis)
    for (int i = 0; i < space_.n_face_nodes; ++i) {
      const int low = with_bit(i, axis, false);
      const int high = with_bit(i, axis, true);
      const double moved = root_3 / grid.spacing(axis) *
                           (current_source(cell, part, low, axis, residual) +
                            current_source(cell, part, high, axis, residual));
      load[low] -= moved;
      load[high] += moved;
      for (const bool upper : {false, true})
        if (tissue.has_surface({axis, upper})) {
          const double source = 2 / grid.spacing(axis) *
                                surface_source(tissue.face({axis, upper}), part, i, residual);
          load[upper ? high : low] += near_trace * source;
          load[upper ? low : high] += far_trace * source;
        }
    }
  return load;
}

/// As if the neighbours were dark. The system is diagonal for the mean and the slopes.
NodeValues Acceleration::solve_within_cell(std::size_t cell, NodeValues load) const {
  const auto [removal, diffusion] = coefficients(cell);
  NodeValues diagonal{removal};
  for (int axis = 0; axis < space_.dimension; ++axis) {
    const double h = space_.problem.grid.spacing(axis);
    const double through_faces =
        2 * std::max(one_way_current(space_.dimension), k_pen * diffusion / h) / h;
    for (int mode = 0; mode < 1 << axis; ++mode) {
      diagonal[mode | 1 << axis] = diagonal[mode] + 3 * through_faces;
      diagonal[mode] += through_faces;
    }
  }
  to_and_from_slopes(load, space_.dimension);
  for (int mode = 0; mode < space_.n_nodes; ++mode)
    load[mode] *= k_om / (diagonal[mode] * space_.n_nodes);
  to_and_from_slopes(load, space_.dimension);
  return load;
}

void Acceleration::diffuse(const SweepVector &residual) {
  const Grid &grid = space_.problem.grid;
  const std::vector<TissueCell> &cells = space_.mesh.cells();
  std::vector<std::vector<double>> parts(space_.n_parts, std::vector<double>(vertices_.size()));

  const auto load_layer = [&](int layer) {
    Cell first{};
    first[grid.layer_axis()] = layer;
    for (std::size_t cell = space_.mesh.number(first);
         cell < cells.size() && cells[cell].indices[grid.layer_axis()] == layer; ++cell)
      for (int part = 0; part < space_.n_parts; ++part) {
        NodeValues load = cell_load(cell, part, residual.data());
        std::copy_n(solve_within_cell(cell, load).begin(), space_.n_nodes, fluence(cell, part));
        between_corners_and_nodes(load, space_.dimension);
        for (int corner = 0; corner < space_.n_nodes; ++corner)
          parts[part][vertices_.number(cells[cell].indices, corner)] +=
              load[corner] * space_.node_volume();
      }
  };
  // Layers two apart share no vertices.
  for (const int first : {space_.slab.first_layer, space_.slab.first_layer + 1})
    run_tasks((space_.slab.end_layer - first + 1) / 2,
              [&](std::size_t i) { load_layer(first + 2 * int(i)); });

  for (std::vector<double> &part : parts)
    vertices_.add_to_owners(part);
  if (space_.n_parts == 1)
    multigrid_->solve(parts[0]);
  else
    multigrid_->solve(parts[0], parts[1], inertia_);
  for (std::vector<double> &part : parts)
    vertices_.copy_from_owners(part);

  run_ranges(cells.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t cell = begin; cell < end; ++cell)
      for (int part = 0; part < space_.n_parts; ++part) {
        NodeValues values{};
        for (int corner = 0; corner < space_.n_nodes; ++corner)
          values[corner] = parts[part][vertices_.number(cells[cell].indices, corner)];
        between_corners_and_nodes(values, space_.dimension);
        for (int node = 0; node < space_.n_nodes; ++node)
          fluence(cell, part)[node] += values[node];
      }
  });
}

void Acceleration::correct_cell(std::size_t cell, int part, const double *residual,
                                double *result) const {
  const Ordinates &ordinates = space_.ordinates;
  const CellOptics &optics = space_.optics[cell];
  const double *u = &fluence_[(cell * space_.n_parts + part) * space_.n_nodes];
  const double diffusion = coefficients(cell).diffusion;

  std::array<NodeValues, 3> current{};
  for (int node = 0; node < space_.n_nodes; ++node) {
    const std::size_t offset = space_.cell_offset(cell, part, node);
    result[offset] = residual[offset] + space_.length * optics.scattering_of(0) * u[node];
    for (int axis = 0; axis < space_.dimension; ++axis) {
      const double slope = root_3 * (u[node | 1 << axis] - u[node & ~(1 << axis)]) /
                           space_.problem.grid.spacing(axis);
      current[axis][node] = current_source(cell, part, node, axis, residual) - diffusion * slope;
      result[offset + 1 + axis] = residual[offset + 1 + axis] +
                                  space_.length * optics.scattering_of(1) * current[axis][node] /
                                      ordinates.current_per_moment(axis);
    }
  }
  for (int m = 1 + space_.dimension; m < ordinates.moment_stride(); ++m) {
    const double gain = 1 + optics.scattering_of(m) * response(cell, m);
    for (int node = 0; node < space_.n_nodes; ++node)
      result[space_.cell_offset(cell, part, node) + m] =
          gain * residual[space_.cell_offset(cell, part, node) + m];
  }

  const TissueCell &tissue = space_.mesh.cells()[cell];
  for (int index = 0; tissue.surface_sides >> index != 0; ++index) {
    const Side side = side_number(index);
    if (!tissue.has_surface(side))
      continue;
    const std::size_t face = tissue.face(side);
    const std::vector<double> &reflectances = space_.reflectances(face);
    for (int i = 0; i < space_.n_face_nodes; ++i) {
      const double value = trace(u, side, i);
      Point flow{};
      for (int axis = 0; axis < space_.dimension; ++axis)
        flow[axis] = trace(current[axis].data(), side, i);
      flow[side.axis] =
          side.sign() * (leakage(face) * value - surface_source(face, part, i, residual));
      for (int half_octant = 0; half_octant < space_.n_face_nodes; ++half_octant) {
        const std::size_t offset = space_.face_offset(face, half_octant, part, i);
        const int octant = with_bit(half_octant, side.axis, !side.upper);
        Point f = flow;
        for (int axis = 0; axis < space_.dimension; ++axis)
          f[axis] *= has_bit(octant, axis) ? -space_.dimension : space_.dimension;
        const double share = 1 / full_angle(space_.dimension);
        for (int n = 0; n < ordinates.per_octant(); ++n)
          result[offset + n] =
              residual[offset + n] +
              reflectances[n] * share * (value + dot(f, ordinates.first_octant()[n]));
        std::fill(result + offset + ordinates.per_octant(),
                  result + offset + ordinates.direction_stride(), 0);
      }
    }
  }
}

void Acceleration::apply(SweepVector &result, const SweepVector &residual) {
  diffuse(residual);
  run_ranges(space_.n_cells(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t cell = begin; cell < end; ++cell)
      for (int part = 0; part < space_.n_parts; ++part)
        correct_cell(cell, part, residual.data(), result.data());
  });
}

std::vector<Complex> Acceleration::mean_fluence(const SweepVector &residual) {
  diffuse(residual);
  std::vector<Complex> means(space_.n_cells());
  for (std::size_t cell = 0; cell < means.size(); ++cell)
    for (int node = 0; node < space_.n_nodes; ++node)
      means[cell] +=
          space_.join_parts(fluence(cell, 0) + node, space_.n_nodes) / double(space_.n_nodes);
  return means;
}

} // namespace turbid::discontinuous
