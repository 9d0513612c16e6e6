// The equations of a regular cell in one octant. Highway includes this file once for each set of
// vector instructions, hence the guard that toggles.
#if defined(TURBID_REGULAR_SOLVE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_REGULAR_SOLVE_INL_H
#undef TURBID_REGULAR_SOLVE_INL_H
#else
#define TURBID_REGULAR_SOLVE_INL_H
#endif

#include "transport/discontinuous/element.h"
#include "transport/discontinuous/moment_transform-inl.h"

#include <limits>

HWY_BEFORE_NAMESPACE();
namespace turbid::discontinuous::HWY_NAMESPACE {

/// Along one axis, with node 0 upstream, upwind Galerkin streaming is the matrix
///   [2, sqrt(3) - 1; -sqrt(3) - 1, 2].
/// With node 1 divided by `stretch` it is 2 - i sqrt(2), acting on node 0 + i node 1. Sums and
/// differences then turn the imaginary unit of each further axis into +i or -i. That splits the
/// system of a cell into one complex division for each of its pairs of nodes: the modes.
inline constexpr double stretch = 1.9318516525781366; // sqrt(2 + sqrt(3))
inline constexpr double root_2 = 1.4142135623730951;

constexpr double node_stretch(int node) {
  return (has_bit(node, 0) ? stretch : 1) * (has_bit(node, 1) ? stretch : 1) *
         (has_bit(node, 2) ? stretch : 1);
}

/// Nodes are numbered as the octant meets them.
/// @param stride Of the directions, if it is known; that spares most of the address arithmetic.
template <typename Number, int dim, int n_parts, int stride>
class RegularSolve : Lanes<Number> {
  using typename Lanes<Number>::Vec;
  using Lanes<Number>::tag, Lanes<Number>::n_lanes, Lanes<Number>::all;
  static constexpr int n_nodes = 1 << dim;
  static constexpr int n_modes = n_nodes / 2;

  using Nodes = std::array<Vec, n_nodes>;

public:
  /// By axis, each [part][face node][direction].
  struct Faces {
    std::array<const Number *, dim> in;
    std::array<Number *, dim> out;
  };

  static constexpr int scratch_per_direction = 2 * n_parts * n_nodes + dim;

  /// @param streaming As in a RowSweep.
  RegularSolve(const Number *streaming, int n_directions, Number *scratch)
      : given_streaming_(streaming), given_stride_(n_directions), streaming_(scratch),
        inverses_(scratch + dim * n_directions) {}

  HWY_INLINE int n_directions() const { return stride > 0 ? stride : given_stride_; }

  void set_width(int axis, double width) {
    inverted_thickness_ = std::numeric_limits<double>::infinity();
    for (int n = axis * n_directions(); n < (axis + 1) * n_directions(); n += n_lanes)
      hn::Store(hn::LoadU(tag, given_streaming_ + n) * all(1 / width), tag, streaming_ + n);
  }

  /// The attenuation times Discretization::length.
  HWY_INLINE void set_thickness(Complex thickness) {
    if (thickness != inverted_thickness_)
      invert(thickness);
  }

  /// @param values [part][node][direction]: the emission, which becomes the radiance.
  HWY_NOINLINE void solve(const Faces &given_faces, Number *values) const {
    // Copies stay in registers across the stores.
    const RegularSolve own = *this;
    const Faces faces = given_faces;
    const int size = n_directions();
    for (int n = 0; n < size; n += n_lanes) {
      std::array<Nodes, n_parts> nodes;
      HWY_UNROLL(2)
      for (int part = 0; part < n_parts; ++part) {
        HWY_UNROLL(8)
        for (int node = 0; node < n_nodes; ++node)
          nodes[part][node] = hn::Load(tag, values + (part * n_nodes + node) * size + n);
        own.add_inflow(faces, part, n, nodes[part]);
        to_modes(nodes[part]);
      }
      own.divide(n, nodes);
      HWY_UNROLL(2)
      for (int part = 0; part < n_parts; ++part) {
        from_modes(nodes[part]);
        HWY_UNROLL(8)
        for (int node = 0; node < n_nodes; ++node)
          hn::Store(nodes[part][node], tag, values + (part * n_nodes + node) * size + n);
        own.store_outflow(faces, part, n, nodes[part]);
      }
    }
  }

private:
  HWY_INLINE Vec streaming(int axis, int n) const {
    return hn::Load(tag, streaming_ + axis * n_directions() + n);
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

  HWY_INLINE void add_inflow(const Faces &faces, int part, int n, Nodes &values) const {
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
        const Vec a = values[low], b = values[low + 1], c = values[high], d = values[high + 1];
        values[low] = a - d;
        values[low + 1] = b + c;
        values[high] = a + d;
        values[high + 1] = b - c;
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
        const Vec a = values[low], b = values[low + 1], c = values[high], d = values[high + 1];
        values[low] = a + c;
        values[low + 1] = b + d;
        values[high] = b - d;
        values[high + 1] = c - a;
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

  HWY_INLINE void store_outflow(const Faces &faces, int part, int n, const Nodes &values) const {
    HWY_UNROLL(3)
    for (int axis = 0; axis < dim; ++axis) {
      HWY_UNROLL(4)
      for (int i = 0; i < n_modes; ++i)
        hn::StoreU(hn::MulAdd(all(near_trace), values[with_bit(i, axis, true)],
                              all(far_trace) * values[with_bit(i, axis, false)]),
                   tag, faces.out[axis] + (part * n_modes + i) * n_directions() + n);
    }
  }

  const Number *const given_streaming_;
  const int given_stride_;
  Number *const streaming_; ///< over the widths of the cell
  Number *const inverses_;
  Complex inverted_thickness_ = std::numeric_limits<double>::infinity();
};

} // namespace turbid::discontinuous::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
