#pragma once

#include "base/ranks.h"
#include "sampling/body.h"

#include <map>

namespace turbid::optodes {

/// Steady diffusion between blocks of cells, about one decay length wide: a quick guess at where
/// light goes. It errs on the bright side, since the clearest cells of a block carry its light.
/// Every rank has all of it.
class CoarseBody {
public:
  /// Powers by the index of a block; or what a reading takes of each block's fluence.
  using Weights = std::map<std::size_t, double>;
  /// By the index of a block; 0 where there is no tissue.
  using Fluence = std::vector<double>;

  /// Collective. Throws an InputError if a coefficient is out of range.
  CoarseBody(const Problem &problem, const Ranks &ranks);
  ~CoarseBody();

  Fluence solve(const Weights &powers) const;

  bool has_tissue(std::size_t block) const { return n_cells[block] > 0; }

  /// The share of a block that is tissue.
  double filling(std::size_t block) const {
    return n_cells[block] / (blocks.size[0] * blocks.size[1] * blocks.size[2]);
  }

  /// The block of a cell, or else one with tissue that touches it, if there is one.
  std::optional<std::size_t> block_near(const Cell &cell) const;

  /// Calls visit(other block, conductance) for the neighbours that light can go on to.
  void for_each_neighbour(std::size_t block,
                          const std::function<void(std::size_t, double)> &visit) const;

  /// How fast a block dims a ray until it has forgotten its direction, in 1/mm.
  double attenuation(std::size_t block) const { return attenuations_[block]; }

  /// Adds what each region absorbs of a fluence, and returns what escapes.
  double add_losses(const Fluence &fluence, std::vector<double> &absorbed) const;

  const Blocks blocks;
  std::vector<double> n_cells; ///< of tissue, by block
  const double leakage;        ///< the exitance over the fluence

private:
  struct System;
  struct Absorber {
    std::size_t block;
    std::size_t region;
    double strength; ///< absorption times volume
  };

  void sample(const Ranks &ranks);
  double outlet(std::size_t block) const;

  const Problem &problem_;
  std::vector<double> conductivities_;
  std::vector<double> attenuations_;
  std::vector<Absorber> absorbers_;
  std::unique_ptr<System> system_;
};

} // namespace turbid::optodes
