#include "angles/scattering_plan.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace turbid {
namespace {

/// Rewrites a matrix as SmallProducts::is_halved describes.
void halve(double *matrix, int size) {
  const std::vector<double> whole(matrix, matrix + size * size);
  for (int column = 0; column < size / 2; ++column)
    for (int row = 0; row < size / 2; ++row) {
      const double entry = whole[column * size + row];
      const double opposite = whole[(size - 1 - column) * size + row];
      matrix[column * size + row] = (entry + opposite) / 2;
      matrix[column * size + size / 2 + row] = (entry - opposite) / 2;
    }
}

} // namespace

ScatteringPlan::ScatteringPlan(const Quadrature &quadrature, bool by_modes)
    : by_modes_(by_modes || quadrature.dimension == 3), n_rings_(quadrature.n_rings),
      n_azimuths_(quadrature.n_azimuths), n_parities_(quadrature.dimension - 1),
      shift_(quadrature.directions[0][1] == 0 ? 0 : 1) {
  const int n = n_azimuths_;
  for (int turn = 0; turn < n; ++turn)
    cosines_.push_back(std::cos(2 * pi * turn / n));

  const bool is_even = n % 2 == 0;
  for (int q = 0; 2 * q + shift_ <= (is_even ? n / 2 : n); ++q) {
    const int in_x = is_even ? n / 2 - q - shift_ : q;
    orbits_.push_back({q, (n - q - shift_) % n, in_x, (n - in_x - shift_) % n});
  }

  find_classes();
  for (const Class &symmetry : classes_) {
    if (by_modes_)
      add_transforms(symmetry);
    add_mixing(symmetry);
  }
}

void ScatteringPlan::find_classes() {
  const int wave_step = n_azimuths_ % 2 == 0 ? 2 : 1;
  int n_modes = 0;
  for (int index = 0; index < 2 * wave_step; ++index) {
    const bool is_sine = index % 2 == 1;
    const int first_wave = index == 3 ? 2 : std::min(index, 1);
    // The highest wave number has a cosine or a sine, but not both.
    const int last_wave = (n_azimuths_ - (is_sine == (shift_ == 0) ? 1 : 0)) / 2;
    if (last_wave < first_wave)
      continue;
    const int size = (last_wave - first_wave) / wave_step + 1;
    classes_.push_back(
        {index, is_sine && shift_ == 0 ? 1 : 0, first_wave, wave_step, size, n_modes});
    n_modes += size;
  }
}

double ScatteringPlan::wave(const Class &symmetry, int mode, int orbit) const {
  const int half_steps = (symmetry.first_wave + mode * symmetry.wave_step) *
                         (2 * (symmetry.first_orbit + orbit) + shift_);
  const double angle = pi * (half_steps % (2 * n_azimuths_)) / n_azimuths_;
  return symmetry.index % 2 == 1 ? std::sin(angle) : std::cos(angle);
}

double ScatteringPlan::analysis_entry(const Class &symmetry, int mode, int orbit) const {
  const std::array<int, 4> &images = orbits_[symmetry.first_orbit + orbit];
  const double n_distinct = std::set<int>(images.begin(), images.end()).size();
  const int wave_number = symmetry.first_wave + mode * symmetry.wave_step;
  const double norm = 2 * wave_number % n_azimuths_ == 0 ? n_azimuths_ : n_azimuths_ / 2.;
  return wave(symmetry, mode, orbit) * n_distinct / (4 * norm);
}

void ScatteringPlan::add_transforms(const Class &symmetry) {
  const int size = symmetry.size;
  const int n_orbits = int(orbits_.size());
  const int folded = symmetry.index * n_orbits + symmetry.first_orbit;

  analysis_.push_back({size, n_parities_, folded, 1, symmetry.first_mode, transforms_.size(),
                       4 * n_orbits, n_azimuths_, 0});
  for (int orbit = 0; orbit < size; ++orbit)
    for (int mode = 0; mode < size; ++mode)
      transforms_.push_back(analysis_entry(symmetry, mode, orbit));

  synthesis_.push_back({size, n_parities_, symmetry.first_mode * mode_stride(), mode_stride(),
                        folded, transforms_.size(), n_azimuths_ * mode_stride(), 4 * n_orbits, 0});
  for (int mode = 0; mode < size; ++mode)
    for (int orbit = 0; orbit < size; ++orbit)
      transforms_.push_back(wave(symmetry, mode, orbit));
}

void ScatteringPlan::add_mixing(const Class &symmetry) {
  if (!by_modes_) {
    const int folded = symmetry.index * int(orbits_.size()) + symmetry.first_orbit;
    const std::size_t first = mixing_.empty() ? 0
                                              : mixing_.back().first_coefficient +
                                                    mixing_.back().size * mixing_.back().size;
    mixing_.push_back({symmetry.size, 1, folded, 1, folded, first, 0, 0, 0});
    // The even waves have one more mirror, the diagonal, if the azimuths have it.
    mixing_.back().is_halved = n_azimuths_ % 4 == 0 && symmetry.first_wave % 2 == 0 &&
                               symmetry.size % 2 == 0 &&
                               symmetry.size >= SmallProducts::smallest_halved &&
                               symmetry.size <= SmallProducts::largest_halved;
    return;
  }
  // The cosine and the sine of one wave number share a block.
  std::size_t first_block = 0;
  for (int parity = 0; parity < n_parities_ && n_pairs_of(parity) > 0; ++parity) {
    const int size = n_pairs_of(parity);
    const std::size_t block = std::size_t(size) * size;
    const int mode = parity * n_azimuths_ + symmetry.first_mode;
    mixing_.push_back({size, symmetry.size, mode, pair_stride(), mode * mode_stride(),
                       first_block + symmetry.first_wave * block, 1, mode_stride(),
                       symmetry.wave_step * block});
    first_block += (n_azimuths_ / 2 + 1) * block;
  }
}

double ScatteringPlan::eigenvalue(const DiscretePhaseFunction &phase_function, int to, int from,
                                  int wave) const {
  double sum = 0;
  for (int turn = 0; turn < n_azimuths_; ++turn)
    sum += phase_function(to, from, turn) * cosines_[wave * turn % n_azimuths_];
  return sum;
}

std::vector<double> ScatteringPlan::ring_blocks(const DiscretePhaseFunction &phase_function) const {
  std::vector<double> blocks;
  for (int parity = 0; parity < 2; ++parity)
    for (int wave = 0; wave <= n_azimuths_ / 2; ++wave)
      for (int from = 0; from < n_pairs_of(parity); ++from)
        for (int to = 0; to < n_pairs_of(parity); ++to) {
          // The equator is its own mirror image, and folding has doubled it.
          const int image = n_rings_ - 1 - from;
          const double mirrored = image == from ? 0 : eigenvalue(phase_function, to, image, wave);
          blocks.push_back(
              (eigenvalue(phase_function, to, from, wave) + (parity == 0 ? mirrored : -mirrored)) /
              2);
        }
  return blocks;
}

std::vector<double>
ScatteringPlan::coefficients(const DiscretePhaseFunction &phase_function) const {
  if (n_parities_ == 2)
    return ring_blocks(phase_function);

  std::vector<double> factors;
  for (const Class &symmetry : classes_)
    for (int mode = 0; mode < symmetry.size; ++mode)
      factors.push_back(
          eigenvalue(phase_function, 0, 0, symmetry.first_wave + mode * symmetry.wave_step));
  if (by_modes_)
    return factors;

  std::vector<double> blocks;
  for (const Class &symmetry : classes_)
    for (int from = 0; from < symmetry.size; ++from)
      for (int to = 0; to < symmetry.size; ++to) {
        double entry = 0;
        for (int mode = 0; mode < symmetry.size; ++mode)
          entry += wave(symmetry, mode, to) * factors[symmetry.first_mode + mode] *
                   analysis_entry(symmetry, mode, from);
        blocks.push_back(entry);
      }
  for (const SmallProducts &products : mixing_)
    if (products.is_halved)
      halve(&blocks[products.first_coefficient], products.size);
  return blocks;
}

} // namespace turbid
