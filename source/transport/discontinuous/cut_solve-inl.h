// The equations of a cut element in one octant. Highway includes this file once for each set of
// vector instructions, hence the guard that toggles.
#if defined(TURBID_CUT_SOLVE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_CUT_SOLVE_INL_H
#undef TURBID_CUT_SOLVE_INL_H
#else
#define TURBID_CUT_SOLVE_INL_H
#endif

#include "transport/discontinuous/moment_transform-inl.h"
#include "transport/discontinuous/row_sweep.h"

HWY_BEFORE_NAMESPACE();
namespace turbid::discontinuous::HWY_NAMESPACE {

/// Assembles a dense system for each direction and eliminates, with a direction in each lane. Its
/// symmetric part is positive, so it needs no pivoting.
template <typename Number, int dim, int n_parts>
class CutSolve : Lanes<Number> {
public:
  /// By axis: the radiance in all lanes of the face that the light enters through.
  using Inflows = std::array<const Number *, dim>;

  /// @param values [part][node as the octant meets them][direction]: the emission, which becomes
  /// the radiance.
  static HWY_NOINLINE void run(const RowSweep<Number> &row, std::size_t cell, Complex thickness,
                               const Inflows &entering, Number *values) {
    CutSolve solve(row, cell, entering, values);
    for (int n = 0; n < solve.n_directions_; n += n_lanes) {
      solve.assemble(n, thickness);
      solve.add_passages(n);
      solve.add_facets(n);
      solve.eliminate();
      solve.store(n);
    }
  }

private:
  using typename Lanes<Number>::Vec;
  using Lanes<Number>::tag, Lanes<Number>::n_lanes, Lanes<Number>::all;
  static constexpr int n_nodes = 1 << dim;
  static constexpr int n_face_nodes = n_nodes / 2;
  using Value = std::array<Vec, n_parts>;
  using Column = std::array<Value, n_nodes>;
  template <std::size_t n_rows>
  using Rows = std::array<Number, n_rows * max_nodes>;

  CutSolve(const RowSweep<Number> &row, std::size_t cell, const Inflows &entering, Number *values)
      : row_(row), space_(*row.space), cell_(space_.cells[cell]), element_(*space_.element(cell)),
        n_directions_(space_.ordinates.direction_stride()), entering_(entering), values_(values),
        volume_(space_.volume(cell)) {
    for (int axis = 0; axis < dim; ++axis) {
      convert(element_.streaming[axis], streaming_[axis]);
      convert(passage(axis, false).inflows, inflows_[axis]);
      convert(passage(axis, true).traces, traces_[axis]);
    }
  }

  /// A number of the sweep's precision is spread over the lanes as it is loaded, at no cost.
  template <std::size_t n_rows>
  static HWY_INLINE void convert(const std::array<NodeValues, n_rows> &matrix, Rows<n_rows> &rows) {
    for (std::size_t i = 0; i < n_rows; ++i) {
#pragma omp simd
      for (int j = 0; j < max_nodes; ++j)
        rows[i * max_nodes + j] = Number(matrix[i][j]);
    }
  }

  HWY_INLINE const CutElement::Passage &passage(int axis, bool is_exit) const {
    return element_.passages[Side{axis, has_bit(row_.octant, axis) != is_exit}.index()];
  }

  static HWY_INLINE Value times(const Value &a, const Value &b) {
    if constexpr (n_parts == 1)
      return {a[0] * b[0]};
    else
      return {hn::MulSub(a[0], b[0], a[1] * b[1]), hn::MulAdd(a[0], b[1], a[1] * b[0])};
  }

  static HWY_INLINE void subtract_product(Value &from, const Value &a, const Value &b) {
    for (int part = 0; part < n_parts; ++part)
      from[part] = hn::NegMulAdd(a[0], b[part], from[part]);
    if constexpr (n_parts == 2) {
      from[0] = hn::MulAdd(a[1], b[1], from[0]);
      from[1] = hn::NegMulAdd(a[1], b[0], from[1]);
    }
  }

  static HWY_INLINE Value inverse(const Value &a) {
    if constexpr (n_parts == 1) {
      return {all(1) / a[0]};
    } else {
      const Vec scale = all(1) / hn::MulAdd(a[0], a[0], a[1] * a[1]);
      return {a[0] * scale, hn::Neg(a[1] * scale)};
    }
  }

  HWY_INLINE Vec streaming(int axis, int n) const {
    return hn::LoadU(tag, row_.streaming + axis * n_directions_ + n);
  }

  HWY_INLINE Number *value(int part, int node, int n) const {
    return values_ + (part * n_nodes + (node ^ row_.octant)) * n_directions_ + n;
  }

  HWY_INLINE void assemble(int n, Complex thickness) {
    for (int i = 0; i < n_nodes; ++i)
      for (int part = 0; part < n_parts; ++part) {
        sums_[i][part] = hn::Load(tag, value(part, i, n));
        for (int j = 0; j < n_nodes; ++j)
          matrix_[i][j][part] = hn::Zero(tag);
        matrix_[i][i][part] = all(part == 0 ? thickness.real() : thickness.imag());
      }
    for (int axis = 0; axis < dim; ++axis) {
      const Vec speed = streaming(axis, n);
      const Number *const entries = streaming_[axis].data();
      const int row_step = has_bit(row_.octant, axis) ? 1 : max_nodes;
      const int column_step = max_nodes / row_step;
      for (int i = 0; i < n_nodes; ++i) {
        HWY_UNROLL(8)
        for (int j = 0; j < n_nodes; ++j)
          matrix_[i][j][0] = hn::MulAdd(hn::Set(tag, entries[i * row_step + j * column_step]),
                                        speed, matrix_[i][j][0]);
      }
    }
  }

  /// Within the radiance that passes along an axis through one face.
  HWY_INLINE int on_face(int axis, int part, int node) const {
    return (part * n_face_nodes + (node ^ without_bit(row_.octant, axis))) * n_directions_;
  }

  HWY_INLINE void add_load(const Number *shapes, int part, Vec amount) {
    HWY_UNROLL(8)
    for (int i = 0; i < n_nodes; ++i)
      sums_[i][part] = hn::MulAdd(hn::Set(tag, shapes[i]), amount, sums_[i][part]);
  }

  HWY_INLINE Vec trace_of(const Number *shapes, int part) const {
    Vec sum = hn::Zero(tag);
    HWY_UNROLL(8)
    for (int i = 0; i < n_nodes; ++i)
      sum = hn::MulAdd(hn::Set(tag, shapes[i]), sums_[i][part], sum);
    return sum;
  }

  HWY_INLINE void add_passages(int n) {
    for (int axis = 0; axis < dim; ++axis) {
      const auto &entry = passage(axis, false);
      if (!entry.is_open)
        continue;
      const Number *const inflow =
          entering_[axis] + entry.lane * n_parts * n_face_nodes * n_directions_;
      for (int part = 0; part < n_parts; ++part)
        for (int node = 0; node < n_face_nodes; ++node)
          add_load(&inflows_[axis][node * max_nodes], part,
                   streaming(axis, n) * hn::LoadU(tag, inflow + on_face(axis, part, node) + n));
    }
  }

  /// Times `length`. The opposite octant gets the very same number with the other sign.
  HWY_INLINE Vec cosine(const TissueFace &face, int n) const {
    Vec sum = hn::Zero(tag);
    for (int axis = 0; axis < dim; ++axis) {
      const double component = has_bit(row_.octant, axis) ? -face.normal[axis] : face.normal[axis];
      sum = hn::MulAdd(all(component), streaming(axis, n), sum);
    }
    return sum;
  }

  HWY_INLINE int half_octant(const TissueFace &face) const {
    return half_octant_on(face.is_aligned() ? face.side.axis : -1, row_.octant, n_face_nodes);
  }

  /// Most pieces have just one.
  HWY_INLINE void load_facet(std::size_t number) {
    if (std::exchange(loaded_facet_, number) == number)
      return;
    convert(element_.facets[number - cell_.first_face], facet_);
    convert(element_.facet_masses[number - cell_.first_face], facet_mass_);
  }

  HWY_INLINE void add_facets(int n) {
    for (std::size_t number = cell_.first_face; number < cell_.end_face; ++number) {
      const TissueFace &face = space_.faces[number];
      const Vec outwards = cosine(face, n) * all(face.area / volume_);
      const Vec either_way = hn::Abs(outwards);
      const Vec inwards = either_way - outwards;
      load_facet(number);
      const int half = half_octant(face);
      for (int node = 0; node < n_face_nodes; ++node)
        for (int part = 0; part < n_parts; ++part)
          add_load(&facet_[node * max_nodes], part,
                   inwards * hn::LoadU(tag, row_.unknowns +
                                                space_.face_offset(number, half, part, node) + n));
      for (int i = 0; i < n_nodes; ++i) {
        HWY_UNROLL(8)
        for (int j = 0; j < n_nodes; ++j)
          matrix_[i][j][0] = hn::MulAdd(hn::Set(tag, facet_mass_[i * max_nodes + j]), either_way,
                                        matrix_[i][j][0]);
      }
    }
  }

  HWY_INLINE void eliminate() {
    HWY_UNROLL(8)
    for (int k = 0; k < n_nodes; ++k) {
      matrix_[k][k] = inverse(matrix_[k][k]);
      for (int i = k + 1; i < n_nodes; ++i) {
        const Value factor = times(matrix_[i][k], matrix_[k][k]);
        HWY_UNROLL(8)
        for (int j = k + 1; j < n_nodes; ++j)
          subtract_product(matrix_[i][j], factor, matrix_[k][j]);
        subtract_product(sums_[i], factor, sums_[k]);
      }
    }
    HWY_UNROLL(8)
    for (int k = n_nodes - 1; k >= 0; --k) {
      sums_[k] = times(sums_[k], matrix_[k][k]);
      HWY_UNROLL(8)
      for (int i = 0; i < k; ++i)
        subtract_product(sums_[i], matrix_[i][k], sums_[k]);
    }
  }

  HWY_INLINE void store(int n) {
    for (int part = 0; part < n_parts; ++part) {
      for (int i = 0; i < n_nodes; ++i)
        hn::Store(sums_[i][part], tag, value(part, i, n));
      for (int axis = 0; axis < dim; ++axis)
        if (const auto &exit = passage(axis, true); exit.is_open)
          for (int node = 0; node < n_face_nodes; ++node)
            hn::StoreU(trace_of(&traces_[axis][node * max_nodes], part), tag,
                       row_.carried_at(axis, cell_) + exit.lane * space_.face_octant_size() +
                           on_face(axis, part, node) + n);
      for (std::size_t number = cell_.first_face; number < cell_.end_face; ++number)
        store_outflow(number, part, n);
    }
  }

  /// Two octants share each slot, and the one whose direction goes out writes it.
  HWY_INLINE void store_outflow(std::size_t number, int part, int n) {
    const TissueFace &face = space_.faces[number];
    const bool takes_ties = face.is_aligned()
                                ? has_bit(row_.octant, face.side.axis) != face.side.upper
                                : row_.octant < n_face_nodes;
    const auto goes_out = takes_ties ? hn::Ge(cosine(face, n), hn::Zero(tag))
                                     : hn::Gt(cosine(face, n), hn::Zero(tag));
    if (hn::AllFalse(tag, goes_out))
      return;
    load_facet(number);
    for (int node = 0; node < n_face_nodes; ++node) {
      Number *const slots =
          row_.flux + space_.face_offset(number, half_octant(face), part, node) + n;
      const Vec outflow = trace_of(&facet_[node * max_nodes], part);
      hn::StoreU(hn::IfThenElse(goes_out, outflow, hn::LoadU(tag, slots)), tag, slots);
    }
  }

  const RowSweep<Number> &row_;
  const Discretization &space_;
  const TissueCell &cell_;
  const CutElement &element_;
  const int n_directions_;
  const Inflows entering_;
  Number *const values_;
  const double volume_;
  std::array<Rows<max_nodes>, dim> streaming_;
  std::array<Rows<max_nodes / 2>, dim> inflows_;
  std::array<Rows<max_nodes / 2>, dim> traces_;
  std::size_t loaded_facet_ = -1;
  Rows<max_nodes / 2> facet_;
  Rows<max_nodes> facet_mass_;
  std::array<Column, n_nodes> matrix_;
  Column sums_; ///< the right side, and then the radiance
};

} // namespace turbid::discontinuous::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
