#include "analysis/phase_lag.h"

#include <algorithm>
#include <limits>

namespace turbid {
namespace {

/// Values on a slab and on one more layer on either side of it.
class PaddedSlab {
public:
  PaddedSlab(const Scene &scene, double value)
      : ranks_(scene.ranks), layer_(scene.problem.grid.cells_per_layer()),
        first_cell_(scene.slab.first_cell), values_(scene.slab.n_cells + 2 * layer_, value) {}

  double &operator[](std::size_t grid_index) { return values_[grid_index + layer_ - first_cell_]; }

  void exchange_layers() {
    double *const begin = values_.data();
    double *const end = begin + values_.size();
    shift(begin + layer_, ranks_.below(), end - layer_, ranks_.above());
    shift(end - 2 * layer_, ranks_.above(), begin, ranks_.below());
  }

private:
  void shift(const double *sent, int to, double *received, int from) const {
    MPI_Sendrecv(sent, int(layer_), MPI_DOUBLE, to, 0, received, int(layer_), MPI_DOUBLE, from, 0,
                 ranks_.communicator(), MPI_STATUS_IGNORE);
  }

  Ranks ranks_;
  std::size_t layer_;
  std::size_t first_cell_;
  std::vector<double> values_;
};

/// The grid index of the brightest among a cell and all that touch it.
std::size_t brightest_around(const Grid &grid, std::size_t index, PaddedSlab &amplitude) {
  const Cell cell = grid.cell(index);
  std::size_t brightest = index;
  for (int z = -1; z <= 1; ++z)
    for (int y = -1; y <= 1; ++y)
      for (int x = -1; x <= 1; ++x) {
        const Cell other{cell[0] + x, cell[1] + y, cell[2] + z};
        if (grid.has(other) && amplitude[grid.index(other)] > amplitude[brightest])
          brightest = grid.index(other);
      }
  return brightest;
}

} // namespace

double phase_lag(Complex value, double guess) {
  if (value == 0.)
    return 0;
  const double lag = -std::arg(value) * degrees_per_radian;
  return lag + 360 * std::ceil((guess - lag) / 360 - 0.5) + 0.;
}

std::vector<double> follow_phase_lag(const Scene &scene, const CellSet &cells,
                                     const std::vector<Complex> &fluence) {
  const std::size_t first = scene.slab.first_cell;
  PaddedSlab amplitude(scene, 0);
  std::vector<std::size_t> open(fluence.size());
  cells.for_each([&](std::size_t cell, std::size_t place) {
    amplitude[first + cell] = std::abs(fluence[place]);
    open[place] = first + cell;
  });
  amplitude.exchange_layers();
  std::sort(open.begin(), open.end(),
            [&](std::size_t a, std::size_t b) { return amplitude[a] > amplitude[b]; });

  // From bright to dim, one pass settles every cell whose chain does not wait for another rank.
  PaddedSlab lag(scene, std::numeric_limits<double>::quiet_NaN());
  do {
    std::vector<std::size_t> waiting;
    for (const std::size_t index : open) {
      const Complex value = cells.value_of(index - first, fluence);
      const std::size_t parent = brightest_around(scene.problem.grid, index, amplitude);
      if (parent == index || value == 0.)
        lag[index] = phase_lag(value);
      else if (std::isnan(lag[parent]))
        waiting.push_back(index);
      else
        lag[index] = phase_lag(value, lag[parent]);
    }
    open.swap(waiting);
    lag.exchange_layers();
  } while (scene.ranks.max(double(open.size())) > 0);
  std::vector<double> lags;
  cells.for_each([&](std::size_t cell, std::size_t) { lags.push_back(lag[first + cell]); });
  return lags;
}

} // namespace turbid
