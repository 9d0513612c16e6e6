#pragma once

#include "inverse/algebra.h"

#include <turbid/inverse/measurements.h>

namespace turbid::inverse {

/// Data of every regime are compared with steady light that varies as exp(rate t). The first rate
/// of curves is real, and the others add a frequency to it.
struct Rates : std::vector<Complex> {
  using vector::vector;

  /// A channel has a row for the log amplitude at each rate, and one for the lag if there is any.
  std::size_t n_rows() const { return first_row(size()); }
  std::size_t first_row(std::size_t rate) const {
    return 2 * rate - (rate > 0 && !has_lag(0) ? 1 : 0);
  }
  bool has_lag(std::size_t rate) const { return (*this)[rate].imag() != 0; }
};

/// One channel's data at the rates.
struct Observed {
  Channel channel;
  std::vector<Complex> values;
  Matrix covariance;      ///< of its rows; 0 if the noise is not known
  bool has_factor = true; ///< whether the calibration applies to it
};

/// By channel, and then by rate.
using Responses = std::vector<std::vector<Complex>>;

struct Observations {
  std::size_t n_rows() const { return channels.size() * rates.n_rows(); }
  bool knows_noise() const;
  const Observed *find(const Channel &channel) const;

  /// The rows of ln(data / model). Empty if the model has no light in a channel.
  Vector log_ratios(const Responses &model) const;

  /// Throws an InputError that names a channel in which the model has no light.
  void require_light(const Responses &model, const Bands &bands) const;

  /// Throws an InputError if all channels are left out.
  void require_channels() const;

  Rates rates;
  std::vector<Observed> channels;
  std::vector<LeftOut> left_out;
};

/// Throws an InputError if the measurements do not suit the bands.
/// @param wanted_rows Curves give about so many, if they can.
Rates choose_rates(const Bands &bands, const Measurements &data, std::size_t wanted_rows);

/// Leaves out dead, saturated and undefined channels.
Observations observe(const Bands &bands, const Measurements &data, const Rates &rates);

/// Such as "S1 to D2".
std::string describe(const Bands &bands, const Channel &channel);

} // namespace turbid::inverse
