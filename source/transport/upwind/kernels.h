#pragma once

#include "transport/upwind/coefficients.h"

#include <hwy/aligned_allocator.h>

#include <array>
#include <tuple>
#include <vector>

namespace turbid::upwind {

/// Successive directions that have the same upwind neighbours: 0 for the lower, 1 for the upper.
struct Bundle {
  int first;
  int end;
  int node;
  int row;
  int layer;
};

/// The volume source q. Block b emits shapes[b], or nothing if that is null, times the strengths.
struct Emission {
  std::vector<const double *> shapes; ///< empty if no block emits
  std::size_t direction_stride = 0;   ///< in a shape; 0 if all directions are alike
  std::vector<double> strengths;      ///< by slot
};

/// One of several matrices whose products are added up.
template <typename Number>
struct Term {
  const Number *coefficients;
  const double *weights; ///< for each lane; null for 1
};

/// The buffers of one thread.
template <typename Number>
struct Workspace {
  Workspace(const Lattice &cells, const NodalMedium &nodes, const Coefficients<Number> &factors);

  const Lattice &lattice;
  const NodalMedium &medium;
  const Coefficients<Number> &coefficients;
  hwy::AlignedFreeUniquePtr<Number[]> memory;
  Number *slots; ///< of the scattering plan
  Number *scratch;
  Number *zeros; ///< the slots of a ring pair that scatters nothing
  Number *ends;  ///< the inflow at the ends of a row, spaced like a block's directions
  const Number *source_of_ends = nullptr;
  std::vector<Term<Number>> terms; ///< room for those of any block
};

/// A row, and the rows next to it: the lower and the upper in its layer (3D), and in the layers
/// below and above. Only the directions that come from a neighbour count there.
template <typename Number>
struct Stencil {
  std::size_t row;
  std::array<const Number *, 2> rows;
  std::array<const Number *, 2> layers;
};

/// Successive blocks of a row.
struct Span {
  std::size_t first;
  std::size_t end;
};

struct Update {
  enum class Kind {
    step,          ///< the radiance one step later
    measured_step, ///< the same, and the largest change; only in doubles
    residual,      ///< (A - Sigma + K) I + q
    loss           ///< minus the residual
  };

  Kind kind = Kind::step;
  double step = 0;
  const Emission *emission = nullptr;
  /// If set for a plain step, the fluence of the result is added to it, by slot.
  double *fluence_sum = nullptr;
  /// The radiance and the inflow are stored times this. The emission and the fluence sum are not.
  double scale = 1;
};

/// The inner loops that steps need, in one precision.
template <typename Number>
struct StepKernels {
  int lanes;

  /// Meanwhile the start of the same span in the next row is fetched from memory.
  /// @param end_inflow For each direction, the radiance beyond the upwind end of the row.
  /// @param result May be the row in the layer below.
  /// @return The largest change if that is measured, or else the largest fluence of the result.
  double (*update_span)(Workspace<Number> &work, const Update &update,
                        const Stencil<Number> &stencil, Span span, const Number *radiance,
                        const Number *end_inflow, Number *result);

  /// Adds, for each slot of a row, the factor times the sum of the radiance times a weight for each
  /// direction.
  void (*sum_directions)(const Lattice &lattice, const double *weights, double factor,
                         const Number *radiance, double *sums);

  /// Of |a - b|, or of |a| if b is null.
  double (*largest_difference)(const Number *a, const Number *b, std::size_t size);
};

/// The scheme's inner loops for one set of vector instructions.
struct Kernels {
  template <typename Number>
  const StepKernels<Number> &in() const {
    return std::get<StepKernels<Number>>(by_precision);
  }

  const char *instructions;
  std::tuple<StepKernels<double>, StepKernels<float>> by_precision;

  /// result = K radiance. Meanwhile the row `wanted_next` is fetched from memory.
  void (*scatter_row)(Workspace<double> &work, std::size_t row, const double *radiance,
                      double *result, const double *wanted_next);

  /// Solves (Sigma - A - D) radiance = source + (scattered - D old radiance) along the row, for the
  /// bundles' directions and without inflow at its ends. D is the self-scattering. If `scattered`
  /// is null, the bracket is left out.
  void (*sweep_row)(Workspace<double> &work, const std::vector<Bundle> &bundles,
                    const Stencil<double> &stencil, const double *source, const double *scattered,
                    double *radiance);
};

/// For the best instructions that this processor has.
Kernels choose_kernels();

} // namespace turbid::upwind
