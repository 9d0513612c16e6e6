#include "planner/coarse_diffusion.h"

#include "angles/fresnel.h"
#include "base/threads.h"
#include "sampling/cell_boundary.h"
#include "sampling/cell_optics.h"

#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

#include <algorithm>

namespace turbid::planner {
namespace {

/// Dim readings need all the digits there are. The recursion of the residual goes on below them.
constexpr double reduction = 1e-17;
constexpr unsigned max_iterations = 2000;

/// A staircase of blocks has about 4/3 of the area of the surface that it stands for.
constexpr double true_area = 0.75;

/// Blocks of the usual diffusion length, but at least 8 and at most 60 to the side of the domain.
Blocks blocks_for_light(const Problem &problem, double rate) {
  const Grid &grid = problem.grid;
  const Body body(problem, Detail::centers);
  OpticsReader reader(body);
  std::vector<double> lengths{std::numeric_limits<double>::infinity()};
  for (std::size_t i = 0; i < grid.n_cells(); i += grid.n_cells() / 5000 | 1)
    if (problem.is_tissue(grid.cell(i)))
      lengths.push_back(reader.at(grid.cell(i)).diffusion_length(grid.dimension(), rate));
  std::sort(lengths.begin(), lengths.end());
  const double side = std::pow(grid.cell_volume() * double(grid.n_cells()), 1. / grid.dimension());
  const double width = std::clamp(lengths[(lengths.size() - 1) / 2],
                                  side / (grid.dimension() == 3 ? 60 : 200), side / 8);
  Cell size{1, 1, 1};
  for (int axis = 0; axis < grid.dimension(); ++axis)
    size[axis] =
        int(std::clamp<double>(std::round(width / grid.spacing(axis)), 1, grid.cells()[axis]));
  return {grid, size};
}

double leakage_of(const Problem &problem) {
  const double index = problem.medium.background.refractive_index;
  return MarshakCondition(problem.grid.dimension(),
                          index / problem.boundary.outside_refractive_index.value_or(index))
      .leakage;
}

} // namespace

struct CoarseDiffusion::System {
  std::vector<std::size_t> blocks; ///< by row
  std::vector<unsigned> rows;      ///< by block
  dealii::SparsityPattern pattern;
  dealii::SparseMatrix<double> matrix;
  dealii::PreconditionSSOR<> preconditioner;
};

Blocks::Blocks(const Grid &cells, const Cell &size) : size(size) {
  Cell counts{};
  Point extent{};
  for (int axis = 0; axis < 3; ++axis) {
    counts[axis] = (cells.cells()[axis] + size[axis] - 1) / size[axis];
    extent[axis] = counts[axis] * size[axis] * cells.spacing(axis);
  }
  grid = Grid(cells.dimension(), extent, counts);
}

CoarseDiffusion::CoarseDiffusion(const Problem &problem, double rate,
                                 const std::optional<Blocks> &given)
    : blocks(given ? *given : blocks_for_light(problem, rate)), leakage(leakage_of(problem)),
      problem_(problem) {
  sample();
  system_ = system_at(rate);
}

std::unique_ptr<CoarseDiffusion::System> CoarseDiffusion::system_at(double rate) const {
  auto made = std::make_unique<System>();
  System &system = *made;
  for (std::size_t block = 0; block < n_cells.size(); ++block) {
    system.rows.push_back(unsigned(system.blocks.size()));
    if (has_tissue(block))
      system.blocks.push_back(block);
  }
  const auto n_rows = unsigned(system.blocks.size());
  if (n_rows == 0)
    return made;
  system.pattern.reinit(n_rows, n_rows, 7);
  for (unsigned row = 0; row < n_rows; ++row)
    for_each_neighbour(system.blocks[row], [&](std::size_t other, double) {
      system.pattern.add(row, system.rows[other]);
    });
  system.pattern.compress();
  system.matrix.reinit(system.pattern);
  for (unsigned row = 0; row < n_rows; ++row) {
    // The trace of absorption is for tissue that loses no light, which then lights all of itself.
    double diagonal = outlet(system.blocks[row]) + 1e-9 * conductivities_[system.blocks[row]] +
                      rate * capacities_[system.blocks[row]];
    for_each_neighbour(system.blocks[row], [&](std::size_t other, double conductance) {
      system.matrix.set(row, system.rows[other], -conductance);
      diagonal += conductance;
    });
    system.matrix.set(row, row, diagonal);
  }
  for (const Absorber &absorber : absorbers)
    system.matrix.diag_element(system.rows[absorber.block]) += absorber.strength;
  system.preconditioner.initialize(system.matrix, 1.3);
  return made;
}

CoarseDiffusion::~CoarseDiffusion() = default;

/// Light crosses a clear part of a block no further than the block is wide, a clear plane through
/// it several times as far, and a wholly clear block as far as a tenth of the domain.
void CoarseDiffusion::sample() {
  constexpr double along_a_plane = 3;
  // A thin layer or a speck of dye may lie between the centers.
  const bool is_labelled = problem_.medium.has_voxels && !problem_.medium.has_dye();
  const Body body(problem_, is_labelled ? Detail::centers : Detail::mixed_cells);
  const RectilinearGrid &grid = body.grid;
  const Grid &coarse = blocks.grid;
  const double width = coarse.smallest_spacing();
  const double cells_per_block = coarse.cell_volume() / problem_.grid.cell_volume();
  n_cells.resize(coarse.n_cells());
  conductivities_ = capacities_ = yields_ = n_cells;
  std::vector<std::vector<Absorber>> by_layer(coarse.n_layers());

  const auto sample_block = [&](std::size_t block, OpticsReader &reader) {
    Cell low = coarse.cell(block);
    std::vector<Absorber> &own = by_layer[low[coarse.layer_axis()]];
    const auto first = std::ptrdiff_t(own.size());
    Cell high{};
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] *= blocks.size[axis];
      high[axis] = std::min(low[axis] + blocks.size[axis], grid.cells()[axis]) - 1;
    }
    std::array<double, 2> diffusion{};       // without and with a clear plane
    std::array<std::vector<int>, 3> n_clear; // by axis and plane
    for (int axis = 0; axis < grid.dimension(); ++axis)
      n_clear[axis].resize(blocks.size[axis]);
    double most_attenuation = 0;
    bool has_clear_plane = false;
    for_each_between(low, high, [&](const Cell &cell) {
      if (!body.is_tissue(cell))
        return;
      const CellOptics &optics = reader.at(cell);
      const double attenuation = optics.absorption + optics.reduced_scattering();
      ++n_cells[block];
      capacities_[block] += optics.slowness * grid.volume(cell);
      yields_[block] += optics.yield * grid.volume(cell);
      most_attenuation = std::max(most_attenuation, attenuation);
      diffusion[0] += 1 / (grid.dimension() * attenuation + 1 / width);
      diffusion[1] += 1 / (grid.dimension() * attenuation + 1 / (along_a_plane * width));
      for (int axis = 0; axis < grid.dimension() && attenuation * width < 0.2; ++axis)
        has_clear_plane =
            has_clear_plane ||
            ++n_clear[axis][cell[axis] - low[axis]] * blocks.size[axis] > cells_per_block - 0.5;
      optics.for_each_constituent([&](double fraction, const Optics &part) {
        auto same = std::find_if(own.begin() + first, own.end(),
                                 [&](const Absorber &a) { return a.region == part.region; });
        if (same == own.end())
          same = own.insert(same, {block, part.region, 0, 0});
        same->volume += fraction * grid.volume(cell);
        same->strength += fraction * part.absorption * grid.volume(cell);
      });
    });
    const double if_clear =
        n_cells[block] / (grid.dimension() * most_attenuation + 10 / length(grid.size()));
    conductivities_[block] =
        std::max(diffusion[has_clear_plane ? 1 : 0], if_clear) / cells_per_block;
  };
  run_tasks(coarse.n_layers(), [&](std::size_t layer) {
    OpticsReader reader(body);
    for (std::size_t i = 0; i < coarse.cells_per_layer(); ++i)
      sample_block(layer * coarse.cells_per_layer() + i, reader);
  });
  for (const std::vector<Absorber> &some : by_layer)
    absorbers.insert(absorbers.end(), some.begin(), some.end());
}

void CoarseDiffusion::for_each_neighbour(
    std::size_t block, const std::function<void(std::size_t, double)> &visit) const {
  const Grid &grid = blocks.grid;
  const Cell own = grid.cell(block);
  for (const Side side : sides_of(grid.dimension()))
    if (const Cell next = neighbour(own, side); grid.has(next) && has_tissue(grid.index(next)))
      visit(grid.index(next),
            2 * grid.face_area(side.axis) / grid.spacing(side.axis) /
                (1 / conductivities_[block] + 1 / conductivities_[grid.index(next)]));
}

/// The power that escapes from a block, over its fluence.
double CoarseDiffusion::outlet(std::size_t block) const {
  const Grid &grid = blocks.grid;
  const double diffusion = conductivities_[block] / filling(block);
  double outlet = 0;
  for (const Side side : sides_of(grid.dimension())) {
    const Cell next = neighbour(grid.cell(block), side);
    if (!grid.has(next) && problem_.boundary.mirror[side.index()])
      continue;
    const double open_share =
        grid.has(next) ? true_area * std::max(0., filling(block) - filling(grid.index(next)))
                       : filling(block);
    outlet += open_share * grid.face_area(side.axis) /
              (1 / leakage + grid.spacing(side.axis) / 2 / diffusion);
  }
  return outlet;
}

std::optional<std::size_t> CoarseDiffusion::block_near(const Cell &cell) const {
  const Cell own = blocks.block_of(cell);
  if (has_tissue(blocks.grid.index(own)))
    return blocks.grid.index(own);
  for (const Cell &near : cells_about(blocks.grid, own))
    if (has_tissue(blocks.grid.index(near)))
      return blocks.grid.index(near);
  return {};
}

CoarseDiffusion::Fluence CoarseDiffusion::solve(const Weights &powers) const {
  Fluence by_block(n_cells.size());
  for (const auto &[block, power] : powers)
    by_block[block] = power;
  return solve(*system_, by_block);
}

CoarseDiffusion::Fluence CoarseDiffusion::solve(const System &system, const Fluence &powers) const {
  Fluence fluence(n_cells.size());
  dealii::Vector<double> load(system.blocks.size());
  for (std::size_t row = 0; row < load.size(); ++row)
    load[row] = powers[system.blocks[row]];
  const double scale = load.size() > 0 ? load.linfty_norm() : 0;
  if (!(scale > 1e-290))
    return fluence;
  load /= scale;
  dealii::Vector<double> answer(load.size());
  dealii::IterationNumberControl control(max_iterations, reduction * load.l2_norm(), false, false);
  dealii::PrimitiveVectorMemory<dealii::Vector<double>> memory;
  dealii::SolverCG<>(control, memory).solve(system.matrix, answer, load, system.preconditioner);
  for (std::size_t row = 0; row < answer.size(); ++row)
    fluence[system.blocks[row]] = scale * std::abs(answer[row]);
  return fluence;
}

CoarseDiffusion::Fluence CoarseDiffusion::spread(const Weights &energies, double duration) const {
  constexpr double fewest_steps = 16;
  constexpr int most_steps = 100;
  const double rate = fewest_steps / duration;
  const std::unique_ptr<System> system = system_at(rate);
  Fluence highest(n_cells.size());
  Fluence stored(n_cells.size());
  for (const auto &[block, energy] : energies)
    stored[block] = energy;
  double time = 0;
  for (int step = 0; time < duration; ++step) {
    if (step == most_steps)
      return Fluence(n_cells.size(), 1);
    const Fluence light = solve(*system, stored);
    const double before = std::accumulate(stored.begin(), stored.end(), 0.);
    double peak = std::numeric_limits<double>::min();
    for (std::size_t block = 0; block < light.size(); ++block)
      peak = std::max(peak, light[block] * filling(block));
    for (std::size_t block = 0; block < light.size(); ++block) {
      highest[block] = std::max(highest[block], light[block] / peak);
      stored[block] = capacities_[block] * light[block] / before;
    }
    // Losses shorten a step: the light that survives it has been on its way for this long.
    time += std::accumulate(stored.begin(), stored.end(), 0.);
  }
  return highest;
}

CoarseDiffusion::Weights CoarseDiffusion::emission(const Fluence &fluence) const {
  Weights powers;
  for (std::size_t block = 0; block < fluence.size(); ++block)
    if (yields_[block] * fluence[block] > 0)
      powers.emplace_hint(powers.end(), block, yields_[block] * fluence[block]);
  return powers;
}

double CoarseDiffusion::add_losses(const Fluence &fluence, std::vector<double> &absorbed) const {
  for (const auto &[block, region, volume, strength] : absorbers)
    absorbed[region] += strength * fluence[block];
  double escaped = 0;
  for (const std::size_t block : system_->blocks)
    escaped += outlet(block) * fluence[block];
  return escaped;
}

} // namespace turbid::planner
