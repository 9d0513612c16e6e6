#pragma once

#include "base/ranks.h"
#include "transport/upwind/lattice.h"
#include "transport/upwind/scattering_plan.h"

#include <turbid/problem/medium.h>

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

namespace turbid::upwind {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The extremes, over the nodes of all ranks, on which the scheme's theory rests.
struct Survey {
  /// Over the nodes of one material that scatter.
  struct Scatterer {
    double lowest_anisotropy = infinity;
    double highest_anisotropy = -infinity;
    double mu_star = infinity; ///< the least absorption over scattering

    bool exists() const { return lowest_anisotropy <= highest_anisotropy; }
  };

  std::vector<Scatterer> scatterers; ///< numbered like Optics::region
  double mu_star = infinity;
  double top_speed = 0;
  double top_collision_rate = 0; ///< speed times absorption plus scattering
  double top_extinction = 0;
  double top_reduced_extinction = 0;
  double top_attenuation = 0; ///< of steady light with distance, by diffusion theory
  double largest_row_sum = 0;
  double smallest_row_sum = infinity;
  double row_sum_excess = -infinity;      ///< of a node's row sum over its own 1 + mua/mus
  double least_net_absorption = infinity; ///< mua - mus (row sum - 1)
  double light_created = 0;               ///< or lost, as a share of what is absorbed
  bool misses_mean_cosine = false;
};

ScatteringLaw scattering_law(const Medium &medium, std::size_t region);

/// The medium at this rank's nodes, by slot. Padding has no speed, absorption or scattering.
struct NodalMedium {
  /// Collective.
  NodalMedium(const Medium &medium, const Lattice &lattice, const Quadrature &quadrature,
              bool normalize, const Ranks &ranks);

  std::vector<double> absorption;
  std::vector<double> scattering;
  std::vector<double> speed;
  std::vector<std::uint32_t> region;
  /// The scattering coefficient times the largest row sum, and times the least diagonal entry.
  std::vector<double> scattering_gain;
  std::vector<double> self_scattering;

  /// Block b scatters by the sum of its terms, from first_term[b] to first_term[b + 1]. A term is
  /// one of the matrices, with a weight for each lane that includes the scattering coefficient.
  std::vector<std::size_t> first_term;
  std::vector<std::uint32_t> term_matrix;
  std::vector<double> term_weights;
  std::optional<ScatteringPlan> plan;
  std::vector<std::vector<double>> matrices; ///< as the plan wants them

  /// Whether a block has the same coefficients and terms as the one before it.
  std::vector<std::uint8_t> repeats_last_block;

  Survey survey;
};

} // namespace turbid::upwind
