#pragma once

#include "sampling/body.h"

#include <map>

namespace turbid::planner {

/// A grid's cells, joined into equal blocks. The last along each axis may reach beyond the grid.
struct Blocks {
  /// @param size In cells.
  Blocks(const Grid &cells, const Cell &size);

  Cell block_of(const Cell &cell) const {
    return {cell[0] / size[0], cell[1] / size[1], cell[2] / size[2]};
  }
  std::size_t index_at(const Point &position) const { return grid.index(grid.locate(position)); }

  Cell size;
  Grid grid;
};

/// Diffusion between blocks of cells, about one diffusion length wide: the one quick guess at where
/// light goes. It errs on the bright side, since the clearest cells of a block carry its light.
/// Every rank has all of it.
class CoarseDiffusion {
public:
  /// Powers by the index of a block; or what a reading takes of each block's fluence.
  using Weights = std::map<std::size_t, double>;
  /// By the index of a block; 0 where there is no tissue.
  using Fluence = std::vector<double>;

  /// Throws an InputError if a coefficient is out of range. The problem must outlive this.
  /// @param rate The light grows as exp(rate t).
  /// @param blocks If unset, those that suit the medium.
  CoarseDiffusion(const Problem &problem, double rate, const std::optional<Blocks> &blocks = {});
  ~CoarseDiffusion();

  Fluence solve(const Weights &powers) const;

  /// Follows a flash for a time, by implicit steps, whose light spreads further than the true one.
  /// Returns the highest share of the peak of its time that each block reaches.
  Fluence spread(const Weights &energies, double duration) const;

  /// What the dye emits under a fluence.
  Weights emission(const Fluence &fluence) const;

  /// By block: the yield times the volume.
  const std::vector<double> &yields() const { return yields_; }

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

  /// Adds what each region absorbs of a fluence, and returns what escapes.
  double add_losses(const Fluence &fluence, std::vector<double> &absorbed) const;

  /// What a region has of a block.
  struct Absorber {
    std::size_t block;
    std::size_t region;
    double volume;
    double strength; ///< absorption times volume
  };

  const Blocks blocks;
  std::vector<Absorber> absorbers;
  std::vector<double> n_cells; ///< of tissue, by block
  const double leakage;        ///< the exitance over the fluence

private:
  struct System;

  void sample();
  std::unique_ptr<System> system_at(double rate) const;
  Fluence solve(const System &system, const Fluence &powers) const;
  double outlet(std::size_t block) const;

  const Problem &problem_;
  std::vector<double> conductivities_;
  std::vector<double> capacities_; ///< the volume over the speed
  std::vector<double> yields_;
  std::unique_ptr<System> system_;
};

} // namespace turbid::planner
