#pragma once

#include <turbid/problem/problem.h>

namespace turbid {

/// One experiment at each of its wavelengths. They differ only in their media and sources. The
/// emission_problem() of a band comes next after it.
using Bands = std::vector<Problem>;

/// Positions in the lists of sources, of detectors and of bands.
struct Channel {
  std::size_t source = 0;
  std::size_t detector = 0;
  std::size_t band = 0;
};

struct Measurement {
  Channel channel;
  std::vector<double> power; ///< one value, or a curve at Measurements::times
  double phase_lag = 0;      ///< in degrees

  /// Standard deviations of the powers. If empty, curves of whole numbers count as Poisson's, and
  /// all else gets one relative error, which the residuals tell.
  std::vector<double> sigma = {};
  std::optional<double> phase_sigma = {}; ///< in degrees; if unset, as the relative error

  /// What the instrument makes of a flash. If empty, the source's time profile holds.
  std::vector<double> response = {};
};

/// Which factors between the model and the data are unknown, in each band.
enum class Calibration { absolute, by_optode, by_channel };

struct Measurements {
  std::vector<Measurement> channels;
  std::vector<double> times = {}; ///< of curves, in ps
  Calibration calibration = Calibration::absolute;
  std::optional<double> saturation = {}; ///< A channel that reaches this power is left out.
  /// At how many frequencies above 0 curves are compared. If unset, Turbid chooses.
  std::optional<int> harmonics = {};
};

struct LeftOut {
  Channel channel;
  std::string reason;
};

/// Data and model of one channel, at one frequency.
struct Residual {
  Channel channel;
  double frequency_in_mhz = 0;
  Complex measured;
  Complex modelled; ///< times the factor
  Complex factor = 1;
  Complex deviations; ///< of the log amplitude and of the lag, in standard deviations
};

/// How well a model explains the data.
struct Agreement {
  std::vector<Residual> residuals;
  std::vector<LeftOut> left_out;
  int degrees_of_freedom = 0;
  std::optional<double> reduced_chi_square; ///< if the noise is known
  double relative_misfit = 0;               ///< the root mean square of the residuals
};

} // namespace turbid
