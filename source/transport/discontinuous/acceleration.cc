#include "transport/discontinuous/acceleration.h"

#include "base/flush_to_zero.h"
#include "base/threads.h"

#include <algorithm>

namespace turbid::discontinuous {

Acceleration::Acceleration(const Discretization &space, Complex rate)
    : space_(space), rate_(rate), cells_(space, rate), vertices_(space, cells_, rate),
      jumps_(space.n_cells() * space.n_parts * space.n_nodes) {}

template <typename Number>
void Acceleration::diffuse(const Number *residual) {
  vertices_.clear_loads();
  space_.for_each_cell_apart([&](std::size_t cell) {
    const std::array<int, max_nodes> corners = vertices_.corners(space_.cells[cell].indices);
    for (int part = 0; part < space_.n_parts; ++part) {
      const NodeValues load = cells_.load(cell, part, residual, jumps(cell, part));
      for (int corner = 0; corner < space_.n_nodes; ++corner)
        vertices_.values(part)[corners[corner]] += load[corner];
    }
  });
  vertices_.solve();
}

NodeValues Acceleration::at_corners(std::size_t cell, int part) const {
  const std::array<int, max_nodes> corners = vertices_.corners(space_.cells[cell].indices);
  NodeValues values{};
  for (int corner = 0; corner < space_.n_nodes; ++corner)
    values[corner] = vertices_.values(part)[corners[corner]];
  return values;
}

/// Diffusion knows nothing of light that total reflection keeps in its direction. That fills the
/// box evenly, until it is scattered or absorbed.
template <typename Number>
void Acceleration::add_trapped_light(Number *result, const Number *residual) const {
  const Ordinates &ordinates = space_.ordinates;
  for (int n = 0; n < ordinates.per_octant(); ++n) {
    if (!ordinates.is_trapped(n))
      continue;
    const auto for_each_slot = [&](const auto &visit) {
      for (std::size_t face = 0; face < space_.n_faces(); ++face)
        for (int i = 0; i < space_.n_face_nodes * space_.n_face_nodes; ++i)
          visit(face,
                space_.face_offset(face, i / space_.n_face_nodes, 0, i % space_.n_face_nodes) + n);
    };
    const std::size_t gap = space_.face_offset(0, 0, 1) - space_.face_offset(0);
    std::vector<Complex> sums(2); // the power that comes in, and that which a radiance of 1 loses
    for_each_slot([&](std::size_t face, std::size_t slot) {
      const double weight = space_.node_area(face) * space_.law(face).flux_weights[n];
      sums[0] += weight * Complex(residual[slot], space_.n_parts == 2 ? residual[slot + gap] : 0);
      sums[1] += space_.faces[face].is_open() ? weight * (1 - space_.law(face).reflectances[n]) : 0;
    });
    for (std::size_t cell = 0; cell < space_.n_cells(); ++cell)
      sums[1] += ordinates.n_octants() * ordinates.weight(n) * space_.volume(cell) *
                 (space_.attenuation(cell) + rate_ * space_.optics[cell].slowness);
    space_.ranks.sum_each(sums);
    const Complex radiance = sums[1] == 0. ? 0 : sums[0] / sums[1];
    for_each_slot([&](std::size_t /*face*/, std::size_t slot) {
      result[slot] += Number(radiance.real());
      if (space_.n_parts == 2)
        result[slot + gap] += Number(radiance.imag());
    });
  }
}

template <typename Number>
void Acceleration::apply(Number *result, const Number *residual) {
  diffuse(residual);
  run_ranges(space_.n_cells(), [&](std::size_t begin, std::size_t end) {
    const FlushToZero flush_to_zero;
    for (std::size_t cell = begin; cell < end; ++cell)
      for (int part = 0; part < space_.n_parts; ++part)
        cells_.correct(cell, part, at_corners(cell, part), jumps(cell, part), residual, result);
  });
  add_trapped_light(result, residual);
}

template void Acceleration::apply(float *, const float *);
template void Acceleration::apply(double *, const double *);

std::vector<double> Acceleration::estimate_errors(const SweepVector &residual) {
  diffuse(residual.data());
  std::vector<double> errors(space_.n_cells());
  run_ranges(errors.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t cell = begin; cell < end; ++cell) {
      std::array<double, 2> sums{};
      for (int part = 0; part < space_.n_parts; ++part) {
        NodeValues corners = at_corners(cell, part);
        if (const CutElement *const cut = space_.element(cell))
          corners = product(cut->from_corners, corners);
        for (int node = 0; node < space_.n_nodes; ++node)
          sums[part] += space_.density(cell) * corners[node] + jumps(cell, part)[node];
      }
      errors[cell] = std::sqrt(sums[0] * sums[0] + sums[1] * sums[1]) / space_.n_nodes;
    }
  });
  return errors;
}

} // namespace turbid::discontinuous
