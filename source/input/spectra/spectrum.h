#pragma once

#include <turbid/parameters/key.h>

#include <array>
#include <string>
#include <vector>

namespace turbid {

/// Values by rising wavelength in nm, and linear between them.
struct Spectrum {
  bool covers(double wavelength) const {
    return wavelength >= rows.front()[0] && wavelength <= rows.back()[0];
  }

  /// Throws an InputError for the place unless it covers the wavelength.
  double at(double wavelength, const std::string &place) const;

  std::string name;
  std::vector<std::array<double, 2>> rows;
};

/// A key of Medium that adds to the absorption.
struct Chromophore {
  Spectrum absorption; ///< in 1/mm for one unit; it has the key's name
  std::string help;
  Range range;
};

const std::vector<Chromophore> &chromophores();

} // namespace turbid
