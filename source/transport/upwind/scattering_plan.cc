#include "transport/upwind/scattering_plan.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

namespace turbid::upwind {
namespace {

/// Appends a product's matrix, or its two blocks if it has them.
template <typename Entry>
void append_matrix(std::vector<double> &list, const ClassProduct &product, const Entry &entry) {
  const int size = product.size;
  if (product.sides == Mirrored::neither) {
    for (int column = 0; column < size; ++column)
      for (int row = 0; row < size; ++row)
        list.push_back(entry(row, column));
    return;
  }
  const auto block_entry = [&](int block, int row, int column) {
    const int whole_row = mirrors_output(product.sides) ? row : 2 * row + block;
    if (!mirrors_input(product.sides))
      return entry(whole_row, 2 * column + block);
    const double opposite = entry(whole_row, size - 1 - column);
    return (entry(whole_row, column) + (block == 0 ? opposite : -opposite)) / 2;
  };
  for (int index = 0; index < size; ++index)
    for (int block = index % 2, row = 0; row < (size + 1 - block) / 2; ++row)
      list.push_back(block_entry(block, row, index / 2));
}

std::ptrdiff_t n_coefficients(const ClassProduct &product) {
  const std::ptrdiff_t whole = std::ptrdiff_t(product.size) * product.size;
  return product.sides == Mirrored::neither ? whole : (whole + 1) / 2;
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
  for (const Class &symmetry : classes_)
    if (by_modes_)
      add_transforms(symmetry);
    else
      add_direct_mixing(symmetry);
  if (quadrature.dimension == 3)
    add_ring_mixing();
}

void ScatteringPlan::find_classes() {
  const int wave_step = n_azimuths_ % 2 == 0 ? 2 : 1;

  for (int index = 0; index < 2 * wave_step; ++index) {
    const bool is_sine = index % 2 == 1;
    const int first_wave = index == 3 ? 2 : std::min(index, 1);
    // The highest wave number has a cosine or a sine, but not both.
    const int last_wave = (n_azimuths_ - (is_sine == (shift_ == 0) ? 1 : 0)) / 2;
    if (last_wave < first_wave)
      continue;
    const int size = (last_wave - first_wave) / wave_step + 1;
    classes_.push_back({index, is_sine && shift_ == 0 ? 1 : 0, first_wave, wave_step, size});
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

int ScatteringPlan::slot(const Class &symmetry, int entry) const {
  return (symmetry.first_orbit + entry) * n_classes() + symmetry.index * n_parities_;
}

/// The even waves are even or odd about the diagonal, if the azimuths have that mirror.
bool ScatteringPlan::has_diagonal_mirror(const Class &symmetry) const {
  return n_azimuths_ % 4 == 0 && symmetry.first_wave % 2 == 0;
}

ClassProduct ScatteringPlan::product(const Class &symmetry, Mirrored sides,
                                     std::ptrdiff_t first_coefficient) const {
  return {symmetry.size,
          symmetry.size < ClassProduct::smallest_mirrored ? Mirrored::neither : sides,
          slot(symmetry, 0), first_coefficient};
}

void ScatteringPlan::add_transforms(const Class &symmetry) {
  // With azimuths on the axes, the waves k and n/2 - k differ only by an alternating sign.
  Mirrored to_modes = Mirrored::neither;
  Mirrored from_modes = Mirrored::neither;
  if (n_azimuths_ % 4 == 0 && shift_ == 0)
    std::tie(to_modes, from_modes) = std::pair(Mirrored::output, Mirrored::input);
  else if (has_diagonal_mirror(symmetry))
    std::tie(to_modes, from_modes) = std::pair(Mirrored::input, Mirrored::output);

  append_matrix(
      transforms_,
      analysis_.emplace_back(product(symmetry, to_modes, std::ptrdiff_t(transforms_.size()))),
      [&](int mode, int orbit) { return analysis_entry(symmetry, mode, orbit); });
  append_matrix(
      transforms_,
      synthesis_.emplace_back(product(symmetry, from_modes, std::ptrdiff_t(transforms_.size()))),
      [&](int orbit, int mode) { return wave(symmetry, mode, orbit); });
}

bool ScatteringPlan::is_twin(const Class &symmetry) const {
  return n_azimuths_ % 4 == 0 && symmetry.index == 1;
}

void ScatteringPlan::add_direct_mixing(const Class &symmetry) {
  if (is_twin(symmetry))
    return;
  std::ptrdiff_t first_coefficient = 0;
  for (const ClassProduct &earlier : direct_mixing_)
    first_coefficient += n_coefficients(earlier);
  const Mirrored sides = has_diagonal_mirror(symmetry) ? Mirrored::both : Mirrored::neither;
  direct_mixing_.push_back(product(symmetry, sides, first_coefficient));
  if (symmetry.index == 2 && is_twin(classes_[1]))
    direct_mixing_.back().twin_slot = slot(classes_[1], symmetry.size - 1);
}

/// The cosine and the sine of one wave number share a block. Their classes follow each other, so
/// that it is still in the cache.
void ScatteringPlan::add_ring_mixing() {
  std::vector<Class> classes = classes_;
  std::stable_partition(classes.begin(), classes.end(),
                        [](const Class &symmetry) { return symmetry.first_wave % 2 == 0; });
  std::ptrdiff_t first_block = 0;
  for (int parity = 0; parity < 2 && n_pairs_of(parity) > 0; ++parity) {
    const int size = n_pairs_of(parity);
    const std::ptrdiff_t block = std::ptrdiff_t(size) * size;
    for (const Class &symmetry : classes)
      ring_mixing_.push_back({size, symmetry.size, slot(symmetry, 0) + parity,
                              first_block + symmetry.first_wave * block,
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

  std::vector<double> factors(n_slots());
  for (const Class &symmetry : classes_)
    for (int mode = 0; mode < symmetry.size; ++mode)
      factors[slot(symmetry, mode)] =
          eigenvalue(phase_function, 0, 0, symmetry.first_wave + mode * symmetry.wave_step);
  if (by_modes_)
    return factors;

  std::vector<double> matrices;
  auto product = direct_mixing_.begin();
  for (const Class &symmetry : classes_)
    if (!is_twin(symmetry))
      append_matrix(matrices, *product++, [&](int to, int from) {
        double entry = 0;
        for (int mode = 0; mode < symmetry.size; ++mode)
          entry += wave(symmetry, mode, to) * factors[slot(symmetry, mode)] *
                   analysis_entry(symmetry, mode, from);
        return entry;
      });
  return matrices;
}

} // namespace turbid::upwind
