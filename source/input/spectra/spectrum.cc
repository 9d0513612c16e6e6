#include "input/spectra/spectrum.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace turbid {
namespace {

using Rows = std::vector<std::array<double, 2>>;

Rows hemoglobin(std::size_t column) {
  const std::vector<std::array<double, 3>> extinctions{
#include "input/spectra/hemoglobin.inc"
  };
  const double per_mm_and_micromolar = std::log(10.) * 1e-7;
  Rows rows;
  for (const std::array<double, 3> &row : extinctions)
    rows.push_back({row[0], per_mm_and_micromolar * row[column]});
  return rows;
}

Rows water() {
  return {
#include "input/spectra/water.inc"
  };
}

Rows lipid() {
  return {
#include "input/spectra/lipid.inc"
  };
}

/// The inside of a melanosome: S. L. Jacques, Phys. Med. Biol. 58, R37 (2013), equation 8.
Rows melanin() {
  Rows rows;
  for (int nm = 300; nm <= 1300; ++nm)
    rows.push_back({double(nm), 51.9 * std::pow(nm / 500., -3)});
  return rows;
}

} // namespace

double Spectrum::at(double wavelength, const std::string &place) const {
  if (!covers(wavelength))
    throw InputError(place, fmt::format("{:g} nm is outside the table of {}, which runs from {:g} "
                                        "to {:g} nm. Leave that wavelength out, or give a Spectrum "
                                        "that covers it.",
                                        wavelength, name, rows.front()[0], rows.back()[0]));
  const auto next = std::partition_point(rows.begin(), rows.end(),
                                         [&](const auto &row) { return row[0] < wavelength; });
  const auto [above, value_above] = *next;
  if (above == wavelength)
    return value_above;
  const auto [below, value_below] = *(next - 1);
  return value_below + (value_above - value_below) * (wavelength - below) / (above - below);
}

const std::vector<Chromophore> &chromophores() {
  const Range fraction = Range::between(0, 1);
  static const std::vector<Chromophore> all{
      {{"Oxyhemoglobin", hemoglobin(1)}, "In micromoles per litre.", Range::at_least(0)},
      {{"Deoxyhemoglobin", hemoglobin(2)}, "In micromoles per litre.", Range::at_least(0)},
      {{"Water", water()}, "The volume fraction.", fraction},
      {{"Lipid", lipid()}, "The volume fraction.", fraction},
      {{"Melanin", melanin()}, "The volume fraction of melanosomes.", fraction}};
  return all;
}

} // namespace turbid
