#include "angles/scattering_plan.h"

#include <cmath>
#include <set>

namespace turbid {

ScatteringPlan::ScatteringPlan(const Quadrature &quadrature, bool by_modes)
    : by_modes_(by_modes || quadrature.dimension == 3), n_rings_(quadrature.n_rings),
      n_azimuths_(quadrature.n_azimuths), n_parities_(quadrature.dimension - 1),
      mode_stride_(n_ring_pairs() | 1) { // An odd stride spreads a ring over the cache's sets.
  const int n = n_azimuths_;
  for (int turn = 0; turn < n; ++turn)
    cosines_.push_back(std::cos(2 * pi * turn / n));

  // An odd number of azimuths has no half turn; the identity then takes its place.
  const int half_turn = n % 2 == 0 ? n / 2 : 0;
  for (int q = 0; q <= (half_turn > 0 ? n / 4 : n / 2); ++q)
    orbits_.push_back({q, (n - q) % n, (q + half_turn) % n, (half_turn + n - q) % n});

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
    const int first_wave = index == 1 ? wave_step : index / 2;
    const int last_wave = (n_azimuths_ - (is_sine ? 1 : 0)) / 2;
    if (last_wave < first_wave)
      continue;
    const int size = (last_wave - first_wave) / wave_step + 1;
    classes_.push_back({index, is_sine ? 1 : 0, first_wave, wave_step, size, n_modes});
    n_modes += size;
  }
}

double ScatteringPlan::wave(const Class &symmetry, int mode, int orbit) const {
  const int turn =
      (symmetry.first_wave + mode * symmetry.wave_step) * (symmetry.first_orbit + orbit);
  const double angle = 2 * pi * (turn % n_azimuths_) / n_azimuths_;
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
  const SmallProducts::Slots folded{symmetry.index * n_orbits + symmetry.first_orbit, 1,
                                    4 * n_orbits};
  const SmallProducts::Slots modes{symmetry.first_mode * mode_stride_, mode_stride_,
                                   n_azimuths_ * mode_stride_};

  analysis_.push_back({size, size, n_parities_, folded, modes, transforms_.size(), 0});
  for (int orbit = 0; orbit < size; ++orbit)
    for (int mode = 0; mode < size; ++mode)
      transforms_.push_back(analysis_entry(symmetry, mode, orbit));

  synthesis_.push_back({size, size, n_parities_, modes, folded, transforms_.size(), 0});
  for (int mode = 0; mode < size; ++mode)
    for (int orbit = 0; orbit < size; ++orbit)
      transforms_.push_back(wave(symmetry, mode, orbit));
}

void ScatteringPlan::add_mixing(const Class &symmetry) {
  if (!by_modes_) {
    const SmallProducts::Slots folded{symmetry.index * int(orbits_.size()) + symmetry.first_orbit,
                                      1, 0};
    const std::size_t first =
        mixing_.empty()
            ? 0
            : mixing_.back().first_coefficient + mixing_.back().n_rows * mixing_.back().n_columns;
    mixing_.push_back({symmetry.size, symmetry.size, 1, folded, folded, first, 0});
    return;
  }
  // The cosine and the sine of one wave number share a block.
  std::size_t first_block = 0;
  for (int parity = 0; parity < n_parities_ && n_pairs_of(parity) > 0; ++parity) {
    const int size = n_pairs_of(parity);
    const std::size_t block = std::size_t(size) * size;
    const SmallProducts::Slots modes{(parity * n_azimuths_ + symmetry.first_mode) * mode_stride_, 1,
                                     mode_stride_};
    mixing_.push_back({size, size, symmetry.size, modes, modes,
                       first_block + symmetry.first_wave * block, symmetry.wave_step * block});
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
  return blocks;
}

} // namespace turbid
