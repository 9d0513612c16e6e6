#pragma once

#include "transport/upwind/nodal_medium.h"

#include <hwy/aligned_allocator.h>

#include <array>
#include <vector>

namespace turbid::upwind {

/// A direction's components over the spacings, without sign, and its quadrature weight.
struct Rates {
  double along_row;
  double across_rows; ///< 0 in 2D
  double across_layers;
  double total;
  double weight;
};

using Offsets = std::array<std::ptrdiff_t, 4>;

/// A direction with y and z not below 0, and its mirror images in y, in x and in both.
struct Orbit {
  Offsets offsets; ///< in a block
  Rates rates;     ///< Where images coincide, they share the weight.
};

/// A ring of directions with z not below 0, and its mirror image in z. In 2D there is one ring.
struct RingPair {
  std::vector<Orbit> orbits;
  std::ptrdiff_t start;     ///< in a block
  std::ptrdiff_t to_mirror; ///< 0 if the ring is its own image
};

/// Successive orbits whose directions have the same upwind node along x: 0 for the lower, 1 for
/// the upper; first for the orbit's azimuth, then for its mirror image in x.
struct OrbitRange {
  int first;
  int end;
  std::array<int, 2> upwind_node;
};

/// How the directions cross the grid.
struct Streaming {
  Streaming(const Lattice &lattice, const Quadrature &quadrature, const ScatteringPlan &plan);

  std::vector<Rates> by_direction;
  std::vector<RingPair> ring_pairs;
  std::vector<OrbitRange> orbit_ranges;
};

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
struct Term {
  const double *coefficients;
  const double *weights; ///< for each lane; null for 1
};

/// The buffers of one thread.
struct Workspace {
  Workspace(const Lattice &cells, const NodalMedium &nodes, const Streaming &rates);

  const Lattice &lattice;
  const NodalMedium &medium;
  const Streaming &streaming;
  hwy::AlignedFreeUniquePtr<double[]> memory;
  double *slots; ///< of the scattering plan
  double *scratch;
  double *zeros; ///< the slots of a ring pair that scatters nothing
  double *ends;  ///< the inflow at the ends of a row, spaced like a block's directions
  const double *source_of_ends = nullptr;
  std::vector<Term> terms; ///< room for those of any block
};

/// A row, and the rows next to it: the lower and the upper in its layer (3D), and in the layers
/// below and above. Only the directions that come from a neighbour count there.
struct Stencil {
  std::size_t row;
  std::array<const double *, 2> rows;
  std::array<const double *, 2> layers;
};

/// Successive blocks of a row.
struct Span {
  std::size_t first;
  std::size_t end;
};

struct Update {
  enum class Kind {
    step,          ///< the radiance one step later
    measured_step, ///< the same, and the largest change
    residual,      ///< (A - Sigma + K) I + q
    loss           ///< minus the residual
  };

  Kind kind = Kind::step;
  double step = 0;
  const Emission *emission = nullptr;
  /// If set for a plain step, the fluence of the result is added to it, by slot.
  double *fluence_sum = nullptr;
};

/// The scheme's inner loops for one set of vector instructions.
struct Kernels {
  const char *instructions;
  int lanes;

  /// Meanwhile the start of the same span in the next row is fetched from memory.
  /// @param end_inflow For each direction, the radiance beyond the upwind end of the row.
  /// @param result May be the row in the layer below.
  /// @return The largest change, if that is asked for.
  double (*update_span)(Workspace &work, const Update &update, const Stencil &stencil, Span span,
                        const double *radiance, const double *end_inflow, double *result);

  /// result = K radiance. Meanwhile the row `wanted_next` is fetched from memory.
  void (*scatter_row)(Workspace &work, std::size_t row, const double *radiance, double *result,
                      const double *wanted_next);

  /// Solves (Sigma - A - D) radiance = source + (scattered - D old radiance) along the row, for the
  /// bundles' directions and without inflow at its ends. D is the self-scattering. If `scattered`
  /// is null, the bracket is left out.
  void (*sweep_row)(Workspace &work, const std::vector<Bundle> &bundles, const Stencil &stencil,
                    const double *source, const double *scattered, double *radiance);

  /// For each slot of a row, the sum of the radiance times a weight for each direction.
  void (*sum_directions)(const Lattice &lattice, const double *weights, const double *radiance,
                         double *sums);

  /// Of |a - b|, or of |a| if b is null.
  double (*largest_difference)(const double *a, const double *b, std::size_t size);
};

/// For the best instructions that this processor has.
Kernels choose_kernels();

} // namespace turbid::upwind
