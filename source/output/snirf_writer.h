#pragma once

#include "input/lab/snirf_file.h"

namespace turbid {

/// One value for each channel. Indices count from 0.
struct SnirfContent {
  struct Channel {
    std::size_t source = 0;
    std::size_t detector = 0;
    std::size_t wavelength = 0;
    int data_type = 1;
    std::size_t type_index = 0; ///< of its gate or moment
    std::string unit;
    double value = 0;
  };

  std::vector<NamedPosition> sources; ///< in mm
  std::vector<NamedPosition> detectors;
  std::vector<double> wavelengths;          ///< in nm
  std::vector<double> emission_wavelengths; ///< one for each of those, or none
  std::optional<double> frequency;          ///< in MHz
  std::vector<double> gate_delays;          ///< in ps
  std::vector<double> gate_widths;
  std::vector<double> moment_orders;
  std::vector<std::pair<std::string, std::string>> tags; ///< beyond those that the format needs
  std::vector<Channel> channels;
};

/// Writes a recording of three equal samples, the fewest from which all readers find a rate.
/// Optodes that no channel uses are left out. Throws a RunError if it fails.
void write_snirf(const std::filesystem::path &path, const SnirfContent &content);

} // namespace turbid
