#include "transport/discontinuous/equations.h"

#include "base/flush_to_zero.h"

namespace turbid::discontinuous {

/// Turns the result of a sweep into the unknowns less what that result scatters and reflects.
template <typename Number>
void Equations::subtract_scattered(Number *flux, const Number *unknowns) {
  run_ranges(space.n_cells(), [&](std::size_t begin, std::size_t end) {
    const FlushToZero flush_to_zero;
    const int stride = space.ordinates.moment_stride();
    for (std::size_t cell = begin; cell < end; ++cell)
      for (int first = 0; first < stride; first += 8) {
        std::array<Number, 8> shares;
        for (int m = 0; m < 8; ++m)
          shares[m] = Number(space.length * space.scattering_of(cell, first + m));
        for (std::size_t i = space.cell_offset(cell) + first, next = space.cell_offset(cell + 1);
             i < next; i += stride) {
#pragma omp simd
          for (int m = 0; m < 8; ++m)
            flux[i + m] = unknowns[i + m] - shares[m] * flux[i + m];
        }
      }
  });
  reflector_.subtract_from(flux, unknowns);
}

template <typename Number>
void Equations::apply(Number *result, const Number *unknowns, Complex rate) {
  SweepTerms terms;
  terms.rate = rate;
  sweeper.sweep(result, unknowns, terms);
  subtract_scattered(result, unknowns);
}

template void Equations::apply(float *, const float *, Complex);
template void Equations::apply(double *, const double *, Complex);

NodalLight Equations::find_defect(SweepVector &defect, const SweepVector &unknowns,
                                  const SourceTerms &source, const SweepTerms &terms) {
  sweeper.sweep(defect.data(), unknowns.data(), terms);
  NodalLight light(space, defect);
  subtract_scattered(defect.data(), unknowns.data());
  source.subtract_from(defect);
  return light;
}

} // namespace turbid::discontinuous
