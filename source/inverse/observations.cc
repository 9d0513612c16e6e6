#include "inverse/observations.h"

#include "analysis/phase_lag.h"
#include "inverse/curves.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid::inverse {
namespace {

const std::string data_place = "Inverse/Data";

/// A reading with more relative noise than this has no logarithm to speak of.
constexpr double most_noise = 0.33;

void check_shapes(const Bands &bands, const Measurements &data) {
  const bool has_curves = !bands.empty() && bands.front().regime == Regime::transient;
  const std::size_t length = has_curves ? data.times.size() : 1;
  if (has_curves && (length < 8 || std::adjacent_find(data.times.begin(), data.times.end(),
                                                      std::greater_equal<>()) != data.times.end()))
    throw InputError(data_place, "A transient problem needs curves at 8 or more rising times.");
  for (const Measurement &one : data.channels) {
    const auto &[source, detector, band] = one.channel;
    if (band >= bands.size() || source >= bands[band].sources.size() ||
        detector >= bands[band].detectors.size())
      throw InputError(data_place, "A channel names a source, detector or band that there is not.");
    if (one.power.size() != length || (!one.sigma.empty() && one.sigma.size() != length) ||
        (!one.response.empty() && one.response.size() != length))
      throw InputError(data_place, fmt::format("The channel from {} must have {} values.",
                                               describe(bands, one.channel), length));
  }
}

/// Empty if the values can be used.
std::string fault_of(const Measurement &one, const Measurements &data) {
  const auto is_nan = [](double value) { return std::isnan(value); };
  const std::vector<double> &power = one.power;
  if (std::any_of(power.begin(), power.end(), is_nan) || !std::isfinite(one.phase_lag) ||
      std::any_of(one.sigma.begin(), one.sigma.end(), is_nan))
    return "not a number";
  const double peak = *std::max_element(power.begin(), power.end());
  if (std::isinf(peak) || (data.saturation && peak >= *data.saturation) || is_clipped(power))
    return "saturated";
  return peak > 0 ? "" : "dead";
}

Observed observe_steady(const Measurement &one, const Rates &rates) {
  const double lag = rates.has_lag(0) ? one.phase_lag / degrees_per_radian : 0;
  Observed observed{one.channel, {std::polar(one.power[0], -lag)}, Matrix(rates.n_rows())};
  if (one.sigma.empty())
    return observed;
  const double relative = one.sigma[0] / one.power[0];
  observed.covariance(0, 0) = relative * relative;
  if (rates.has_lag(0))
    observed.covariance(1, 1) =
        std::pow(one.phase_sigma ? *one.phase_sigma / degrees_per_radian : relative, 2);
  return observed;
}

bool is_lit(Complex value, bool has_lag) {
  return std::isfinite(std::abs(value)) && (has_lag ? std::abs(value) : value.real()) > 0;
}

} // namespace

std::string describe(const Bands &bands, const Channel &channel) {
  const Problem &problem = bands[channel.band];
  return problem.sources[channel.source].name + " to " + problem.detectors[channel.detector].name;
}

bool Observations::knows_noise() const {
  return std::all_of(channels.begin(), channels.end(),
                     [](const Observed &one) { return one.covariance(0, 0) > 0; });
}

const Observed *Observations::find(const Channel &channel) const {
  for (const Observed &one : channels)
    if (one.channel.source == channel.source && one.channel.detector == channel.detector &&
        one.channel.band == channel.band)
      return &one;
  return nullptr;
}

Vector Observations::log_ratios(const Responses &model) const {
  Vector rows(n_rows());
  double *row = rows.begin();
  for (std::size_t i = 0; i < channels.size(); ++i) {
    // Each lag is followed from the one before, so that it can pass half a turn.
    double lag = 0;
    for (std::size_t rate = 0; rate < rates.size(); ++rate) {
      if (!is_lit(model[i][rate], rates.has_lag(rate)))
        return {};
      const Complex ratio = channels[i].values[rate] / model[i][rate];
      *row++ = std::log(std::abs(ratio));
      if (rates.has_lag(rate))
        *row++ = lag += std::remainder(-std::arg(ratio) - lag, 2 * pi);
    }
  }
  return rows;
}

void Observations::require_light(const Responses &model, const Bands &bands) const {
  for (std::size_t i = 0; i < channels.size(); ++i)
    for (std::size_t rate = 0; rate < rates.size(); ++rate)
      if (channels[i].has_factor && !is_lit(model[i][rate], rates.has_lag(rate)))
        throw InputError(
            data_place,
            fmt::format("The model has no light from {}. Start from other values, use "
                        "finer cells or a lower Output/Floor, or leave that channel out.",
                        describe(bands, channels[i].channel)));
}

void Observations::require_channels() const {
  if (channels.empty())
    throw InputError(data_place, fmt::format("No channel can be used{}. Check the file.",
                                             left_out.empty() ? ""
                                                              : "; the first is left out as: " +
                                                                    left_out.front().reason));
}

Rates choose_rates(const Bands &bands, const Measurements &data, std::size_t wanted_rows) {
  check_shapes(bands, data);
  if (bands.empty() || data.channels.empty())
    throw InputError(data_place, "There are no measurements. Give some.");
  if (bands.front().regime != Regime::transient)
    return {Complex(0, bands.front().angular_frequency())};
  std::vector<const Measurement *> usable;
  for (const Measurement &one : data.channels)
    if (fault_of(one, data).empty())
      usable.push_back(&one);
  const std::size_t needed = 1 + wanted_rows / (2 * usable.size() + 1);
  return rates_for_curves(bands, data.times, usable,
                          data.harmonics.value_or(int(std::min<std::size_t>(needed, 4))));
}

Observations observe(const Bands &bands, const Measurements &data, const Rates &rates) {
  check_shapes(bands, data);
  Observations all{rates, {}, {}};
  for (const Measurement &one : data.channels) {
    std::string fault = fault_of(one, data);
    if (fault.empty()) {
      Observed observed = bands.front().regime == Regime::transient
                              ? observe_curve(bands, data.times, one, rates)
                              : observe_steady(one, rates);
      if (!is_lit(observed.values[0], rates.has_lag(0)) ||
          !(observed.covariance(0, 0) < most_noise * most_noise))
        fault = "dead: lost in its noise";
      else
        all.channels.push_back(std::move(observed));
    }
    if (!fault.empty())
      all.left_out.push_back({one.channel, fault});
  }
  return all;
}

} // namespace turbid::inverse
