#include "transport/discontinuous/row_sweep.h"

#include "base/flush_to_zero.h"
#include "base/vector_targets.h"

#include <hwy/aligned_allocator.h>
#include <hwy/cache_control.h>

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transport/discontinuous/row_sweep.cc"
#include <hwy/foreach_target.h>

#include "transport/discontinuous/cut_solve-inl.h"

HWY_BEFORE_NAMESPACE();
namespace turbid::discontinuous::HWY_NAMESPACE {
namespace {

/// Along one axis, with node 0 upstream, upwind Galerkin streaming is the matrix
///   [2, sqrt(3) - 1; -sqrt(3) - 1, 2].
/// With node 1 divided by `stretch` it is 2 - i sqrt(2), acting on node 0 + i node 1. Sums and
/// differences then turn the imaginary unit of each further axis into +i or -i. That splits the
/// system of a cell into one complex division for each of its pairs of nodes: the modes.
constexpr double stretch = 1.9318516525781366; // sqrt(2 + sqrt(3))
constexpr double root_2 = 1.4142135623730951;

constexpr double node_stretch(int node) {
  return (has_bit(node, 0) ? stretch : 1) * (has_bit(node, 1) ? stretch : 1) *
         (has_bit(node, 2) ? stretch : 1);
}

/// Lanes hold directions.
/// @param stride Of the directions, if it is known; that spares most of the address arithmetic.
template <typename Number, int dim, int n_parts, int stride = 0>
class RowKernel {
public:
  explicit RowKernel(const RowSweep<Number> &row)
      : row_(row), space_(*row.space), given_stride_(space_.ordinates.direction_stride()),
        n_moments_(space_.ordinates.moment_stride()),
        inverses_(
            scratch(2 * space_.radiance_size() + dim * (n_directions() + space_.carried_size()))),
        solved_(inverses_ + space_.radiance_size()), streaming_(solved_ + space_.radiance_size()) {}

  void run() {
    const std::size_t n_cells = row_.end_cell - row_.first_cell;
    const bool backwards = has_bit(row_.octant, 0);
    for (std::size_t i = 0; i < n_cells; ++i) {
      const std::size_t ahead = std::min(i + 2, n_cells - 1);
      if (backwards)
        sweep_cell(row_.end_cell - 1 - i, row_.end_cell - 1 - ahead);
      else
        sweep_cell(row_.first_cell + i, row_.first_cell + ahead);
    }
  }

private:
  using Vec = hn::Vec<Tag<Number>>;
  static constexpr Tag<Number> tag{};
  static constexpr int n_lanes = int(hn::MaxLanes(tag));
  static constexpr std::size_t per_cache_line = 64 / sizeof(Number);
  static constexpr int n_nodes = 1 << dim;
  static constexpr int n_modes = n_nodes / 2;
  using Nodes = std::array<Vec, n_nodes>;

  struct Faces {
    std::array<const Number *, dim> in;
    std::array<Number *, dim> out;
  };

  static HWY_INLINE Vec all(double value) { return hn::Set(tag, Number(value)); }

  HWY_INLINE int n_directions() const { return stride > 0 ? stride : given_stride_; }

  static Number *scratch(std::size_t size) {
    thread_local hwy::AlignedFreeUniquePtr<Number[]> memory;
    thread_local std::size_t capacity = 0;
    if (size > capacity) {
      memory = hwy::AllocateAligned<Number>(size);
      capacity = size;
    }
    return memory.get();
  }

  HWY_INLINE void sweep_cell(std::size_t cell, std::size_t upcoming) {
    hwy::Prefetch(&space_.optics[upcoming]);
    if (space_.grid.width(0, space_.cells[cell].indices[0]) != width_)
      set_widths(space_.widths(cell));
    const Complex inertia = row_.rate * (space_.optics[cell].slowness * space_.length);
    const Complex thickness = space_.attenuation(cell) * space_.length + inertia;
    const bool is_regular = space_.cells[cell].is_regular();
    if (is_regular && thickness != inverted_thickness_)
      invert(thickness);

    const auto moments_of = [this](std::size_t some_cell, int part) {
      return (some_cell * n_parts + part) * n_nodes * n_moments_;
    };
    if (row_.octant % 2 == 0 || dim == 2)
      for (std::size_t i = moments_of(upcoming, 0), end = moments_of(upcoming + 1, 0); i < end;
           i += per_cache_line) {
        hwy::Prefetch(row_.unknowns + i);
        hwy::Prefetch(row_.flux + i);
      }
    for (int part = 0; part < n_parts; ++part)
      transform<n_nodes, Number>({row_.unknowns + moments_of(cell, part), n_harmonics_, n_moments_,
                                  tables_.to_directions.data(), solved(part), n_directions(),
                                  row_.octant, false});
    if constexpr (std::is_same_v<Number, double>) {
      if (row_.earlier_radiance)
        add_field(row_.earlier_radiance, inertia.real(), cell, upcoming);
      if (row_.angular_emission)
        add_field(row_.angular_emission, row_.angular_emission_factor * space_.length, cell,
                  upcoming);
    }

    if (is_regular)
      solve(find_faces(space_.cells[cell]));
    else
      CutSolve<Number, dim, n_parts>::run(row_, cell, thickness, inflows_of(space_.cells[cell]),
                                          solved_);

    for (int part = 0; part < n_parts; ++part)
      transform<n_nodes, Number>({solved(part), n_used_directions_, n_directions(),
                                  tables_.to_moments.data(), row_.flux + moments_of(cell, part),
                                  n_moments_, row_.octant, !row_.overwrites_moments});
    if constexpr (std::is_same_v<Number, double>)
      keep_radiance(cell);
  }

  /// [node][direction]: first the emission, then the radiance.
  HWY_INLINE Number *solved(int part) const { return solved_ + part * n_nodes * n_directions(); }

  HWY_INLINE void solve(const Faces &faces) const {
    for (int n = 0; n < n_directions(); n += n_lanes) {
      std::array<Nodes, n_parts> values;
      HWY_UNROLL(2)
      for (int part = 0; part < n_parts; ++part) {
        load(faces, part, n, values[part]);
        to_modes(values[part]);
      }
      divide(n, values);
      HWY_UNROLL(2)
      for (int part = 0; part < n_parts; ++part) {
        from_modes(values[part]);
        store(faces, part, n, values[part]);
      }
    }
  }

  HWY_INLINE Faces find_faces(const TissueCell &cell) const {
    Faces faces;
    for (int axis = 0; axis < dim; ++axis)
      faces.in[axis] = faces.out[axis] =
          row_.carried[axis] + (axis ? cell.indices[0] * carried_size_ : 0);
    if (cell.surface_sides == 0)
      return faces;
    for (int axis = 0; axis < dim; ++axis) {
      const int half_octant = without_bit(row_.octant, axis);
      const auto offset = [&](Side side) {
        return space_.face_offset(cell.face(side), half_octant, 0, half_octant);
      };
      const Side entry{axis, has_bit(row_.octant, axis)};
      const Side exit{axis, !entry.upper};
      if (cell.has_surface(entry))
        faces.in[axis] = row_.unknowns + offset(entry);
      if (cell.has_surface(exit))
        faces.out[axis] = row_.flux + offset(exit);
    }
    return faces;
  }

  /// The pieces of a cell may leave in the lanes that another enters in, so the first that the
  /// light meets keeps a copy.
  HWY_INLINE typename CutSolve<Number, dim, n_parts>::Inflows inflows_of(const TissueCell &cell) {
    typename CutSolve<Number, dim, n_parts>::Inflows inflows{};
    const bool is_first = std::exchange(copied_column_, cell.indices[0]) != cell.indices[0];
    for (int axis = 0; axis < dim; ++axis) {
      Number *const carried = row_.carried_at(axis, cell);
      Number *const copy = streaming_ + dim * n_directions() + axis * carried_size_;
      if (is_first && space_.partition.n_zones() > 1)
        std::copy_n(carried, carried_size_, copy);
      inflows[axis] = space_.partition.n_zones() > 1 ? copy : carried;
    }
    return inflows;
  }

  HWY_INLINE Vec streaming(int axis, int n) const {
    return hn::Load(tag, streaming_ + axis * n_directions() + n);
  }

  /// Along a row, only the first width can change.
  void set_widths(const Point &widths) {
    const int n_axes = std::exchange(width_, widths[0]) == 0 ? dim : 1;
    inverted_thickness_ = std::numeric_limits<double>::infinity();
    for (int axis = 0; axis < n_axes; ++axis) {
      const Vec per_width = all(1 / widths[axis]);
      for (int n = axis * n_directions(); n < (axis + 1) * n_directions(); n += n_lanes)
        hn::Store(hn::LoadU(tag, row_.streaming + n) * per_width, tag, streaming_ + n);
    }
  }

  /// @param component 0 for the real and 1 for the imaginary part of the mode's inverse; each of
  /// them has two parts in turn if the thickness is complex.
  HWY_INLINE Number *inverse(int n, int mode, int component, int part) const {
    return inverses_ + (n * n_modes * 2 * n_parts) +
           ((mode * 2 + component) * n_parts + part) * n_lanes;
  }

  /// 1/(s - ib) = (s + ib)/(s^2 + b^2), for each mode. Neighbours often share it.
  void invert(Complex thickness) {
    inverted_thickness_ = thickness;
    const Vec imaginary = all(thickness.imag());
    for (int n = 0; n < n_directions(); n += n_lanes)
      for (int mode = 0; mode < n_modes; ++mode) {
        Vec s = all(thickness.real());
        Vec b = hn::Zero(tag);
        for (int axis = 0; axis < dim; ++axis) {
          s += all(2) * streaming(axis, n);
          b += all(has_bit(2 * mode, axis) ? -root_2 : root_2) * streaming(axis, n);
        }
        const Vec unscale = all(1. / n_modes);
        if constexpr (n_parts == 1) {
          const Vec factor = unscale / (s * s + b * b);
          hn::Store(s * factor, tag, inverse(n, mode, 0, 0));
          hn::Store(b * factor, tag, inverse(n, mode, 1, 0));
        } else {
          const Vec square_real = s * s - imaginary * imaginary + b * b;
          const Vec square_imaginary = (s + s) * imaginary;
          const Vec scale =
              unscale / (square_real * square_real + square_imaginary * square_imaginary);
          const Vec factor_real = square_real * scale;
          const Vec factor_imaginary = hn::Neg(square_imaginary * scale);
          hn::Store(s * factor_real - imaginary * factor_imaginary, tag, inverse(n, mode, 0, 0));
          hn::Store(s * factor_imaginary + imaginary * factor_real, tag, inverse(n, mode, 0, 1));
          hn::Store(b * factor_real, tag, inverse(n, mode, 1, 0));
          hn::Store(b * factor_imaginary, tag, inverse(n, mode, 1, 1));
        }
      }
  }

  HWY_INLINE void add_field(const double *field, double factor, std::size_t cell,
                            std::size_t upcoming) const {
    const std::size_t size = n_parts * n_nodes * n_directions();
    for (std::size_t i = 0; i < size; i += n_lanes) {
      hwy::Prefetch(field + upcoming * size + i);
      hn::Store(hn::MulAdd(all(factor), hn::Load(tag, field + cell * size + i),
                           hn::Load(tag, solved_ + i)),
                tag, solved_ + i);
    }
  }

  /// The emission and the inflow.
  HWY_INLINE void load(const Faces &faces, int part, int n, Nodes &values) const {
    HWY_UNROLL(8)
    for (int node = 0; node < n_nodes; ++node)
      values[node] = hn::Load(tag, solved(part) + node * n_directions() + n);
    HWY_UNROLL(3)
    for (int axis = 0; axis < dim; ++axis) {
      const Vec to_near = streaming(axis, n) * all(2 * near_trace);
      const Vec to_far = streaming(axis, n) * all(2 * far_trace);
      HWY_UNROLL(4)
      for (int i = 0; i < n_modes; ++i) {
        const Vec inflow =
            hn::LoadU(tag, faces.in[axis] + (part * n_modes + i) * n_directions() + n);
        Vec &upstream = values[with_bit(i, axis, false)];
        Vec &downstream = values[with_bit(i, axis, true)];
        upstream = hn::MulAdd(to_near, inflow, upstream);
        downstream = hn::MulAdd(to_far, inflow, downstream);
      }
    }
  }

  /// Afterwards, entries 2k and 2k + 1 are the real and imaginary parts of mode k.
  static HWY_INLINE void to_modes(Nodes &values) {
    HWY_UNROLL(8)
    for (int node = 1; node < n_nodes; ++node)
      values[node] *= all(1 / node_stretch(node));
    HWY_UNROLL(2)
    for (int axis = 1; axis < dim; ++axis) {
      HWY_UNROLL(2)
      for (int i = 0; i < n_modes; i += 2) {
        const int low = with_bit(i, axis, false);
        const int high = with_bit(i, axis, true);
        const Nodes old = values;
        values[low] = old[low] - old[high + 1];
        values[low + 1] = old[low + 1] + old[high];
        values[high] = old[low] + old[high + 1];
        values[high + 1] = old[low + 1] - old[high];
      }
    }
  }

  /// Undoes to_modes, apart from a factor that invert() has taken care of.
  static HWY_INLINE void from_modes(Nodes &values) {
    HWY_UNROLL(2)
    for (int axis = 1; axis < dim; ++axis) {
      HWY_UNROLL(2)
      for (int i = 0; i < n_modes; i += 2) {
        const int low = with_bit(i, axis, false);
        const int high = with_bit(i, axis, true);
        const Nodes old = values;
        values[low] = old[low] + old[high];
        values[low + 1] = old[low + 1] + old[high + 1];
        values[high] = old[low + 1] - old[high + 1];
        values[high + 1] = old[high] - old[low];
      }
    }
    HWY_UNROLL(8)
    for (int node = 1; node < n_nodes; ++node)
      values[node] *= all(node_stretch(node));
  }

  HWY_INLINE void divide(int n, std::array<Nodes, n_parts> &values) const {
    HWY_UNROLL(4)
    for (int mode = 0; mode < n_modes; ++mode) {
      // The mode of one part, times one part of its inverse.
      const auto product = [&](int part, int inverse_part) HWY_ATTR {
        const Vec p = hn::Load(tag, inverse(n, mode, 0, inverse_part));
        const Vec q = hn::Load(tag, inverse(n, mode, 1, inverse_part));
        const Vec u = values[part][2 * mode];
        const Vec v = values[part][2 * mode + 1];
        return std::array<Vec, 2>{hn::MulSub(p, u, q * v), hn::MulAdd(p, v, q * u)};
      };
      const auto real_real = product(0, 0);
      if constexpr (n_parts == 1) {
        values[0][2 * mode] = real_real[0];
        values[0][2 * mode + 1] = real_real[1];
      } else {
        const auto real_imaginary = product(0, 1);
        const auto imaginary_real = product(1, 0);
        const auto imaginary_imaginary = product(1, 1);
        HWY_UNROLL(2)
        for (int i = 0; i < 2; ++i) {
          values[0][2 * mode + i] = real_real[i] - imaginary_imaginary[i];
          values[1][2 * mode + i] = real_imaginary[i] + imaginary_real[i];
        }
      }
    }
  }

  HWY_INLINE void store(const Faces &faces, int part, int n, const Nodes &values) const {
    HWY_UNROLL(8)
    for (int node = 0; node < n_nodes; ++node)
      hn::Store(values[node], tag, solved(part) + node * n_directions() + n);
    HWY_UNROLL(3)
    for (int axis = 0; axis < dim; ++axis) {
      HWY_UNROLL(4)
      for (int i = 0; i < n_modes; ++i)
        hn::StoreU(hn::MulAdd(all(near_trace), values[with_bit(i, axis, true)],
                              all(far_trace) * values[with_bit(i, axis, false)]),
                   tag, faces.out[axis] + (part * n_modes + i) * n_directions() + n);
    }
  }

  HWY_INLINE void keep_radiance(std::size_t cell) const {
    if (!row_.radiance || (row_.radiance_slots && row_.radiance_slots[cell] < 0))
      return;
    const std::size_t slot = row_.radiance_slots ? row_.radiance_slots[cell] : cell;
    const std::size_t size = n_parts * n_nodes * n_directions();
    for (std::size_t i = 0; i < size; i += n_lanes)
      hn::Stream(hn::Load(tag, solved_ + i), tag, row_.radiance + slot * size + i);
  }

  const RowSweep<Number> row_;
  const Discretization &space_;
  const int given_stride_;
  const int n_moments_;
  Number *const inverses_;
  Number *const solved_;
  Number *const streaming_; ///< the row's, over the widths of the cell
  const Ordinates::Tables<Number> &tables_ = space_.ordinates.template tables<Number>(row_.octant);
  const int n_harmonics_ = space_.ordinates.harmonics().size();
  const int n_used_directions_ = space_.ordinates.per_octant();
  const std::size_t carried_size_ = space_.carried_size();
  int copied_column_ = -1;
  double width_ = 0;
  Complex inverted_thickness_ = std::numeric_limits<double>::infinity();
};

template <typename Number>
void sweep_row_on_target(const RowSweep<Number> &row) {
  const FlushToZero flush_to_zero;
  const bool is_real = row.space->n_parts == 1;
  if (row.space->dimension == 2)
    is_real ? RowKernel<Number, 2, 1>(row).run() : RowKernel<Number, 2, 2>(row).run();
  else if (is_real && row.space->ordinates.direction_stride() == usual_size)
    RowKernel<Number, 3, 1, usual_size>(row).run();
  else
    is_real ? RowKernel<Number, 3, 1>(row).run() : RowKernel<Number, 3, 2>(row).run();
  if (row.radiance)
    hwy::FlushStream();
}

} // namespace

void sweep_singles(const RowSweep<float> &row) {
  sweep_row_on_target(row);
}

void sweep_doubles(const RowSweep<double> &row) {
  sweep_row_on_target(row);
}

} // namespace turbid::discontinuous::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turbid::discontinuous {

HWY_EXPORT(sweep_singles);
HWY_EXPORT(sweep_doubles);

void sweep_row(const RowSweep<float> &row) {
  HWY_DYNAMIC_DISPATCH(sweep_singles)(row);
}

void sweep_row(const RowSweep<double> &row) {
  HWY_DYNAMIC_DISPATCH(sweep_doubles)(row);
}

} // namespace turbid::discontinuous
#endif
