#include "transport/upwind/kernels.h"

#include "base/flush_to_zero.h"
#include "base/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transport/upwind/kernels.cc"
#include <hwy/foreach_target.h>

#include "transport/upwind/update_kernel-inl.h"

#include <hwy/highway.h>

#include <new>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

/// @param far A stretch to fetch from memory meanwhile.
template <int dim>
void store_ring_pair(const RingPair<double> &pair, const double *folded, Vector<double> factor,
                     double *block, const double *far) {
  const std::ptrdiff_t to_mirror = pair.to_mirror;
  far += pair.start;
  for (const Orbit<double> &orbit : pair.orbits) {
    for (int mirror = 0; mirror < dim - 1; ++mirror) {
      const Quartet<double> x = unfold<dim>(folded, mirror == 1);
      store(
          {hn::Mul(x.a, factor), hn::Mul(x.b, factor), hn::Mul(x.c, factor), hn::Mul(x.d, factor)},
          block + mirror * to_mirror, Offsets(orbit.offsets));
    }
    far = fetch_far<vectors_per_orbit<dim>>(far);
    folded += entry_stride<dim, double>;
  }
}

template <int dim>
void scatter_blocks(Workspace<double> &work, std::size_t row, const double *radiance,
                    double *result, const double *wanted_next) {
  const Lattice &lattice = work.lattice;
  const std::ptrdiff_t block_size = lattice.block_size();
  for (std::size_t b = 0; b < lattice.blocks_per_row; ++b) {
    const std::ptrdiff_t start = b * block_size;
    const double *const far = wanted_next + start;
    const double *const next = radiance + start + block_size;
    double *const out = result + start;
    const Wanted<double> wanted{
        far, {far + block_size / (dim == 2 ? 4 : 2), out, next - out}, out, next};
    const BlockScattering<double> scattering =
        scattering_of(work, row * lattice.blocks_per_row + b);
    const double *const rest = dim == 2 ? far + 3 * block_size / 4 : next + block_size / 2;
    scatter_block<dim>(work, scattering.terms, radiance + start, wanted,
                       [&](const RingPair<double> &pair, const double *folded) HWY_ATTR {
                         store_ring_pair<dim>(pair, folded, scattering.factor, out, rest);
                       });
  }
}

void scatter_row(Workspace<double> &work, std::size_t row, const double *radiance, double *result,
                 const double *wanted_next) {
  [[maybe_unused]] const FlushToZero flush;
  const auto blocks = work.lattice.grid.dimension() == 2 ? scatter_blocks<2> : scatter_blocks<3>;
  blocks(work, row, radiance, result, wanted_next);
}

/// Along a row, each node's radiance is its own part plus a share of its upwind neighbour's.
/// Within a block this recurrence is solved by recursive doubling.
template <int dim>
void sweep_bundle(const Workspace<double> &work, const Bundle bundle,
                  const Stencil<double> &stencil, const double *source, const double *scattered,
                  double *radiance) {
  constexpr int n_doublings = lanes<double> == 8 ? 3 : lanes<double> / 2;
  const Lattice &lattice = work.lattice;
  const NodalMedium &medium = work.medium;
  const Rates<double> *const rates = work.coefficients.by_direction.data();
  const std::ptrdiff_t block_size = lattice.block_size();
  const int upwind = bundle.node == 0 ? -1 : 1;
  const Permutation<double> rotations[3] = {rotation<double>(upwind), rotation<double>(2 * upwind),
                                            rotation<double>(4 * upwind)};
  const Mask<double> entry = entry_lane<double>(bundle.node);
  const std::ptrdiff_t to_neighbour =
      bundle.node == 0 ? lanes<double> - 1 - block_size : block_size;
  const double *const row = stencil.rows[bundle.row];
  const double *const layer = stencil.layers[bundle.layer];

  for (std::size_t count = 0; count < lattice.blocks_per_row; ++count) {
    const std::size_t b = bundle.node == 0 ? count : lattice.blocks_per_row - 1 - count;
    const std::size_t slot = (stencil.row * lattice.blocks_per_row + b) * lanes<double>;
    const Vector<double> self = hn::LoadU(tag<double>, &medium.self_scattering[slot]);
    const Vector<double> removal =
        hn::Add(hn::LoadU(tag<double>, &medium.absorption[slot]),
                hn::Sub(hn::LoadU(tag<double>, &medium.scattering[slot]), self));
    const Vector<double> one_unless_padding = hn::IfThenElseZero(
        hn::Gt(hn::LoadU(tag<double>, &medium.speed[slot]), hn::Zero(tag<double>)),
        hn::Set(tag<double>, 1));

    for (std::ptrdiff_t n = bundle.first; n < bundle.end; ++n) {
      const std::ptrdiff_t i = b * block_size + n * lanes<double>;
      const Rates<double> &rate = rates[n];
      Vector<double> value =
          hn::MulAdd(hn::Set(tag<double>, rate.across_layers), hn::LoadU(tag<double>, layer + i),
                     hn::Load(tag<double>, source + i));
      if constexpr (dim == 3)
        value = hn::MulAdd(hn::Set(tag<double>, rate.across_rows), hn::LoadU(tag<double>, row + i),
                           value);
      if (scattered)
        value = hn::Add(value, hn::NegMulAdd(self, hn::Load(tag<double>, radiance + i),
                                             hn::Load(tag<double>, scattered + i)));
      const Vector<double> inverse =
          hn::Div(one_unless_padding, hn::Add(removal, hn::Set(tag<double>, rate.total)));
      Vector<double> share = hn::Mul(inverse, hn::Set(tag<double>, rate.along_row));
      value = hn::Mul(value, inverse);
      if (count > 0)
        value = hn::MulAdd(
            share, hn::IfThenElseZero(entry, hn::Set(tag<double>, radiance[i + to_neighbour])),
            value);
      share = hn::IfThenZeroElse(entry, share);
      for (int k = 0; k < n_doublings; ++k) {
        value = hn::MulAdd(share, hn::TableLookupLanes(value, rotations[k]), value);
        share = hn::Mul(share, hn::TableLookupLanes(share, rotations[k]));
      }
      hn::Store(value, tag<double>, radiance + i);
    }
  }
}

void sweep_row(Workspace<double> &work, const std::vector<Bundle> &bundles,
               const Stencil<double> &stencil, const double *source, const double *scattered,
               double *radiance) {
  [[maybe_unused]] const FlushToZero flush;
  const auto sweep = work.lattice.grid.dimension() == 2 ? sweep_bundle<2> : sweep_bundle<3>;
  for (const Bundle &bundle : bundles)
    sweep(work, bundle, stencil, source, scattered, radiance);
}

template <typename Number>
void sum_directions(const Lattice &lattice, const double *weights, double factor,
                    const Number *radiance, double *sums) {
  [[maybe_unused]] const FlushToZero flush;
  for (std::size_t b = 0; b < lattice.blocks_per_row; ++b) {
    Vector<Number> sum = hn::Zero(tag<Number>);
    for (int n = 0; n < lattice.n_directions; ++n, radiance += lanes<Number>)
      sum = hn::MulAdd(hn::Set(tag<Number>, Number(weights[n])), hn::LoadU(tag<Number>, radiance),
                       sum);
    add_to_doubles<Number>(sums + b * lanes<Number>, factor, sum);
  }
}

template <typename Number>
double largest_difference(const Number *a, const Number *b, std::size_t size) {
  Vector<Number> largest = hn::Zero(tag<Number>);
  for (std::size_t i = 0; i < size; i += lanes<Number>) {
    const Vector<Number> subtracted = b ? hn::Load(tag<Number>, b + i) : hn::Zero(tag<Number>);
    largest = hn::Max(largest, hn::Abs(hn::Sub(hn::Load(tag<Number>, a + i), subtracted)));
  }
  return hn::GetLane(hn::MaxOfLanes(tag<Number>, largest));
}

template <typename Number>
constexpr StepKernels<Number> step_kernels{int(lanes<Number>), update_span<Number>,
                                           sum_directions<Number>, largest_difference<Number>};

Kernels target_kernels() {
  return {hwy::TargetName(HWY_TARGET),
          {step_kernels<double>, step_kernels<float>},
          scatter_row,
          sweep_row};
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turbid::upwind {

HWY_EXPORT(target_kernels);

Kernels choose_kernels() {
  return HWY_DYNAMIC_DISPATCH(target_kernels)();
}

template <typename Number>
Workspace<Number>::Workspace(const Lattice &cells, const NodalMedium &nodes,
                             const Coefficients<Number> &factors)
    : lattice(cells), medium(nodes), coefficients(factors), terms(nodes.matrices.size()) {
  const ScatteringPlan &plan = *medium.plan;
  const std::size_t all_pairs = std::size_t(plan.n_slots()) * lattice.lanes;
  const std::size_t one_pair = std::size_t(plan.slots_per_pair()) * lattice.lanes;
  const std::size_t one_product = one_pair + std::size_t(plan.n_ring_pairs()) * lattice.lanes;
  const std::size_t size = all_pairs + one_product + one_pair + lattice.block_size();
  memory = hwy::AllocateAligned<Number>(size);
  if (!memory)
    throw std::bad_alloc();
  std::fill_n(memory.get(), size, Number(0));
  slots = memory.get();
  scratch = slots + all_pairs;
  zeros = scratch + one_product;
  ends = zeros + one_pair;
}

template struct Workspace<double>;
template struct Workspace<float>;

} // namespace turbid::upwind
#endif
