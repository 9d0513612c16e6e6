#include "transport/discontinuous/source_terms.h"

#include <algorithm>
#include <numeric>

namespace turbid::discontinuous {
namespace {

/// Runs term(0), ..., term(n - 1) on the threads, and sums them over all ranks.
double sum_in_parallel(const Discretization &space, std::size_t n,
                       const std::function<double(std::size_t)> &term) {
  const std::vector<double> terms = space.evaluate_all(n, term);
  return space.ranks.sum(std::accumulate(terms.begin(), terms.end(), 0.));
}

/// Adds each moment of the rays' radiance, times factor(cell, moment), to those of a vector.
template <typename Factor>
void add_rays(const Discretization &space, const UnscatteredLight &rays, const Factor &factor,
              double *values) {
  const int n_moments = space.ordinates.harmonics().size();
  for (const auto &[index, deposits] : rays.deposits().cells) {
    const std::size_t cell = space.number(index);
    for (const auto &[term, moments] : deposits) {
      const Complex strength = rays.strengths()[term] / space.node_volume(cell);
      for (int part = 0; part < space.n_parts; ++part) {
        const double share = part == 0 ? strength.real() : strength.imag();
        for (int node = 0; node < space.n_nodes && share != 0; ++node) {
          double *const sums = values + space.cell_offset(cell, part, node);
          for (int m = 0; m < n_moments; ++m)
            sums[m] += share * factor(cell, m) * moments[node * n_moments + m];
        }
      }
    }
  }
}

} // namespace

double sample_radiance(const Discretization &space, const RadianceFunction &function, double time,
                       AngularField &field) {
  const Ordinates &ordinates = space.ordinates;
  return sum_in_parallel(space, space.n_cells(), [&](std::size_t cell) {
    double integral = 0;
    for (int node = 0; node < space.n_nodes; ++node) {
      const Point position = node_position(space.grid, space.cells[cell].indices, node);
      double value = 0;
      for (int octant = 0; octant < ordinates.n_octants(); ++octant)
        for (int n = 0; n < ordinates.per_octant(); ++n) {
          if (function.depends_on_direction || octant + n == 0)
            value = function.value(position, ordinates.direction(octant, n), time);
          field[octant].data()[space.radiance_offset(cell, octant, 0, node) + n] = value;
          integral += ordinates.weight(n) * value;
        }
    }
    return integral * space.node_volume(cell);
  });
}

std::map<std::size_t, NodeValues> footprint(const Discretization &space, const Patch &patch) {
  std::map<std::size_t, NodeValues> shares;
  for (const SurfacePoint &point : space.quadrature(patch, space.slab)) {
    const int axis = point.face.side.axis;
    const NodeValues shapes = face_shape_values(space.grid, point.face.cell, axis, point.position);
    NodeValues &face_shares = shares[space.number(point.face)];
    for (int node = 0; node < space.n_face_nodes; ++node)
      face_shares[node] += shapes[node] * point.area / space.node_area(space.number(point.face));
  }
  return shares;
}

SourceTerms::SourceTerms(const Discretization &space, Source source)
    : space_(space), source_(std::move(source)), fields_(space.problem, source_),
      inflow_(space.n_faces()) {
  const auto *diffuse = std::get_if<DiffuseLight>(&source_.light);
  if (!diffuse)
    return;
  double power = 0;
  for (const auto &share : footprint(space, diffuse->patch))
    power += set_inflow(share.first, [&](int node, int, int) { return share.second[node]; });
  power = space.ranks.sum(power);
  for (std::vector<double> &face : inflow_)
    for (double &radiance : face)
      radiance /= power;
  inflow_power_ = 1;
}

SourceTerms SourceTerms::adjoint(const Discretization &space, const Detector &detector) {
  SourceTerms terms(space, {detector.name, FieldLight{}, 1, {}});
  for (const auto &share : footprint(space, detector.patch))
    terms.set_inflow(share.first, [&](int node, int, int n) {
      return share.second[node] * (1 - space.reflectances(share.first)[n]);
    });
  terms.factor_ = 1;
  return terms;
}

double SourceTerms::set_inflow(std::size_t face,
                               const std::function<double(int, int, int)> &radiance) {
  const int axis = space_.faces[face].side.axis;
  std::vector<double> block(space_.n_face_nodes * space_.face_octant_size());
  double power = 0;
  for (int node = 0; node < space_.n_face_nodes; ++node)
    for (int half_octant = 0; half_octant < space_.n_face_nodes; ++half_octant)
      for (int n = 0; n < space_.ordinates.per_octant(); ++n) {
        const double weight = space_.ordinates.flux_weight(axis, n);
        const double value = weight > 0 ? radiance(node, half_octant, n) : 0;
        block[space_.face_offset(0, half_octant, 0, node) - space_.face_offset(0) + n] = value;
        power += weight * value;
      }
  const bool is_dark = std::all_of(block.begin(), block.end(), [](double x) { return x == 0; });
  inflow_[face] = is_dark ? std::vector<double>() : std::move(block);
  return power * space_.node_area(face);
}

void SourceTerms::sample_inflow(const RadianceFunction &function, double time) {
  inflow_power_ = sum_in_parallel(space_, space_.n_faces(), [&](std::size_t number) {
    const SurfaceFace &face = space_.faces[number];
    if (space_.faces[number].is_mirror)
      return 0.;
    return set_inflow(number, [&](int node, int half_octant, int n) {
      const int octant = with_bit(half_octant, face.side.axis, face.side.upper);
      return function.value(face_node_position(space_.grid, face.cell, face.side, node),
                            space_.ordinates.direction(octant, n), time);
    });
  });
}

void SourceTerms::sample_volume(const RadianceFunction &function, double time) {
  if (function.depends_on_direction) {
    if (angular_emission_.empty())
      angular_emission_ = space_.make_angular_field();
    volume_power_ = sample_radiance(space_, function, time, angular_emission_);
    return;
  }
  isotropic_emission_.resize(space_.n_cells() * space_.n_nodes);
  volume_power_ = sum_in_parallel(space_, isotropic_emission_.size(), [&](std::size_t i) {
    const Point position = node_position(space_.grid, space_.cells[i / space_.n_nodes].indices,
                                         int(i % space_.n_nodes));
    isotropic_emission_[i] =
        full_angle(space_.dimension) * function.value(position, {1, 0, 0}, time);
    return isotropic_emission_[i] * space_.node_volume(i / space_.n_nodes);
  });
}

void SourceTerms::update(UnscatteredLight rays, double time) {
  factor_ = rays.amplitude()(0).real();
  unscattered_ = std::move(rays);
  if (fields_.inflow && (!is_sampled_ || fields_.inflow.depends_on_time))
    sample_inflow(fields_.inflow, time);
  if (fields_.volume && (!is_sampled_ || fields_.volume.depends_on_time))
    sample_volume(fields_.volume, time);
  is_sampled_ = true;
}

void SourceTerms::subtract_from(SweepVector &unknowns) const {
  double *values = unknowns.data();
  const auto scattering = [this](std::size_t cell, int m) {
    return -space_.length * space_.scattering_of(cell, m);
  };
  if (unscattered_)
    add_rays(space_, *unscattered_, scattering, values);
  for (std::size_t i = 0; i < isotropic_emission_.size(); ++i)
    values[space_.cell_offset(i / space_.n_nodes, 0, int(i % space_.n_nodes))] -=
        factor_ * space_.length * isotropic_emission_[i];
  for (std::size_t face = 0; face < inflow_.size(); ++face)
    for (std::size_t i = 0; i < inflow_[face].size(); ++i)
      values[space_.face_offset(face) + i] -= factor_ * inflow_[face][i];
}

void SourceTerms::add_rays_to(SweepVector &flux) const {
  const auto whole = [](std::size_t, int) { return 1; };
  add_rays(space_, *unscattered_, whole, flux.data());
}

} // namespace turbid::discontinuous
