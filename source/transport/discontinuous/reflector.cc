#include "transport/discontinuous/reflector.h"

#include "base/flush_to_zero.h"

namespace turbid::discontinuous {
namespace {

/// The same for both sides of an interface, and for all that two pieces have between them.
auto pair_of_pieces(const Discretization &space, std::size_t number) {
  const TissueFace &face = space.faces[number];
  const std::size_t near = space.key(face.cell, face.zone);
  const std::size_t far = space.key(face.far_cell, face.far_zone);
  return std::pair(std::min(near, far), std::max(near, far));
}

/// Takes the redirected outflow of one face off the inflow of another.
template <typename Number>
void subtract_redirected(const Discretization &space, const Redirection &map, const double *outflow,
                         Number *inflow) {
  const int stride = space.ordinates.direction_stride();
  const int n_nodes = space.n_face_nodes;
  thread_local std::vector<std::array<double, 4>> out;
  thread_local std::vector<std::array<double, 4>> in;
  out.resize(map.gather.size());
  for (int part = 0; part < space.n_parts; ++part) {
    const auto offset = [&](int half_octant, int node) {
      return space.face_offset(0, half_octant, part, node) - space.face_offset(0);
    };
    std::array<double, 4> gathered{};
    for (int half_octant = 0; half_octant < n_nodes; ++half_octant)
      for (int node = 0; node < n_nodes; ++node) {
        const double *const values = outflow + offset(half_octant, node);
        for (int n = 0, slot = half_octant * stride; n < stride; ++n, ++slot)
          gathered[node] += map.gather[slot] * (out[slot][node] = values[n]);
      }
    in.assign(out.size(), {});
    for (const auto &[from, to, share] : map.links)
      for (int node = 0; node < 4; ++node)
        in[to][node] += share * out[from][node];
    for (int half_octant = 0; half_octant < n_nodes; ++half_octant)
      for (int node = 0; node < n_nodes; ++node) {
        Number *const values = inflow + offset(half_octant, node);
        for (int n = 0, slot = half_octant * stride; n < stride; ++n, ++slot)
          values[n] -= Number(in[slot][node] + map.spread[slot] * gathered[node]);
      }
  }
}

} // namespace

Reflector::Reflector(const Discretization &space) : space_(space), far_sides_(space.n_faces()) {
  for (std::size_t number = 0; number < space.n_faces(); ++number)
    if (const TissueFace &face = space.faces[number]; face.is_interface())
      interfaces_[space.owns(face.far_cell) ? 0 : face.side.upper ? 2 : 1].push_back(number);
  for (std::vector<std::size_t> &list : interfaces_)
    std::stable_sort(list.begin(), list.end(), [&](std::size_t a, std::size_t b) {
      return pair_of_pieces(space, a) < pair_of_pieces(space, b);
    });

  // Between two pieces, the faces of one are followed by those of the other, in the same order.
  const auto &[inner, lower, upper] = interfaces_;
  for (std::size_t first = 0, end = 0; first < inner.size(); first = end) {
    while (end < inner.size() &&
           pair_of_pieces(space, inner[end]) == pair_of_pieces(space, inner[first]))
      ++end;
    for (std::size_t i = first; i < end; ++i)
      far_sides_[inner[i]] = first + (i - first + (end - first) / 2) % (end - first);
  }
  std::size_t place = inner.size() + lower.size() + upper.size();
  for (const std::vector<std::size_t> *list : {&lower, &upper})
    for (const std::size_t face : *list)
      far_sides_[face] = place++;
  outflows_.resize(place * space.face_size());
}

template <typename Number>
void Reflector::fetch_far_sides(const Number *flux) {
  const std::size_t size = space_.face_size();
  double *next = outflows_.data();
  for (const std::vector<std::size_t> &list : interfaces_)
    for (const std::size_t face : list)
      next = std::copy_n(flux + space_.face_offset(face), size, next);

  const Ranks &ranks = space_.ranks;
  const std::size_t n_shared = (interfaces_[1].size() + interfaces_[2].size()) * size;
  std::vector<MPI_Request> requests;
  for (const int side : {1, 2}) {
    const int other = side == 1 ? ranks.below() : ranks.above();
    const auto count = int(interfaces_[side].size() * size);
    if (count > 0) {
      MPI_Irecv(next, count, MPI_DOUBLE, other, 8, ranks.communicator(), &requests.emplace_back());
      MPI_Isend(next - n_shared, count, MPI_DOUBLE, other, 8, ranks.communicator(),
                &requests.emplace_back());
    }
    next += count;
  }
  MPI_Waitall(int(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

template <typename Number>
void Reflector::redirect(std::size_t face, Number *flux, const Number *unknowns,
                         std::vector<double> &scratch) const {
  const SurfaceLaw &law = space_.law(face);
  const std::size_t size = space_.face_size();
  if (law.reflection.empty()) {
    const std::size_t stride = space_.ordinates.direction_stride();
    for (std::size_t i = 0; i < size; i += stride) {
      const double *const reflectances = &law.reflectances[i / space_.face_octant_size() * stride];
      for (std::size_t n = 0; n < stride; ++n)
        flux[i + n] = unknowns[i + n] - Number(reflectances[n]) * flux[i + n];
    }
  } else {
    scratch.assign(flux, flux + size);
    std::copy_n(unknowns, size, flux);
    subtract_redirected(space_, law.reflection, scratch.data(), flux);
  }
  if (!law.transmission.empty())
    subtract_redirected(space_, law.transmission, &outflows_[far_sides_[face] * size], flux);
}

template <typename Number>
void Reflector::subtract_from(Number *flux, const Number *unknowns) {
  fetch_far_sides(flux);
  run_ranges(space_.n_faces(), [&](std::size_t begin, std::size_t end) {
    const FlushToZero flush_to_zero;
    std::vector<double> scratch;
    for (std::size_t face = begin; face < end; ++face) {
      const std::size_t offset = space_.face_offset(face);
      redirect(face, flux + offset, unknowns + offset, scratch);
    }
  });
}

template void Reflector::subtract_from(float *, const float *);
template void Reflector::subtract_from(double *, const double *);

} // namespace turbid::discontinuous
