#include "inverse/curves.h"

#include "sampling/pulse.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace turbid::inverse {
namespace {

/// The share of a transform that may lie beyond the end of the record.
constexpr double lost_tail = 1e-3;

double median(std::vector<double> values) {
  const auto middle = values.begin() + std::ptrdiff_t(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// How many of the first samples come before any light is sent.
std::size_t count_dark_samples(const Bands &bands, const std::vector<double> &times,
                               const Measurement &one) {
  constexpr double foot = 0.01;
  constexpr double safe_share = 0.8;
  constexpr std::size_t fewest = 3;
  std::vector<double> sent = one.response;
  const Source &source = bands[one.channel.band].sources[one.channel.source];
  for (std::size_t i = sent.size(); i < times.size(); ++i)
    sent.push_back(source.is_flash ? double(times[i] >= 0) : source.power_at(times[i]));
  const auto peak = std::max_element(sent.begin(), sent.end());
  const double level = median({sent.begin(), sent.begin() + fewest});
  // A measured response has noise, and so a less certain start.
  const double threshold = one.response.empty() ? 1e-6 * *peak : level + foot * (*peak - level);
  auto rise = std::find_if(sent.begin(), peak, [&](double power) { return power > threshold; });
  if (!one.response.empty())
    for (rise = peak; rise != sent.begin() && *(rise - 1) > threshold;)
      --rise;
  const auto n_dark = std::size_t(safe_share * double(rise - sent.begin()));
  return n_dark < fewest ? 0 : n_dark;
}

/// How many samples give the level at the end.
std::size_t count_last(const std::vector<double> &times) {
  return 1 + times.size() / 20;
}

/// Integrates a curve against exp(-rate t), after taking its background off.
class Transform {
public:
  Transform(const std::vector<double> &times, std::size_t n_dark, Complex rate)
      : weights(times.size()) {
    for (std::size_t i = n_dark; i + 1 < times.size(); ++i)
      for (const std::size_t end : {i, i + 1})
        weights[end] +=
            (times[i + 1] - times[i]) / 2 * std::exp(-rate * (times[end] - times[n_dark]));
    // Beyond the record, the curve is taken to stay at its last level.
    if (rate != 0.)
      for (std::size_t i = times.size() - count_last(times); i < times.size(); ++i)
        weights[i] +=
            std::exp(-rate * (times.back() - times[n_dark])) / (rate * double(count_last(times)));
    const Complex whole = std::accumulate(weights.begin(), weights.end(), Complex());
    std::fill_n(weights.begin(), n_dark, -whole / double(std::max<std::size_t>(n_dark, 1)));
  }

  Complex operator()(const std::vector<double> &curve) const {
    return std::inner_product(weights.begin(), weights.end(), curve.begin(), Complex());
  }

  std::vector<Complex> weights; ///< for a time that starts with the first bright sample
};

/// Of the light that is sent, for a Power of 1, in the time of a Transform.
Complex transform_of_pulse(const Bands &bands, const std::vector<double> &times,
                           const Measurement &one, Complex rate) {
  const std::size_t n_dark = count_dark_samples(bands, times, one);
  if (!one.response.empty()) {
    const double area = Transform(times, n_dark, 0)(one.response).real();
    if (!(area > 0))
      throw InputError("Inverse/Instrument response", "It has no light above its background.");
    return Transform(times, n_dark, rate)(one.response) / area;
  }
  Source source = bands[one.channel.band].sources[one.channel.source];
  if (source.is_flash)
    return std::exp(rate * times[n_dark]);
  constexpr int n_pieces = 4096;
  const double step = times.back() / n_pieces;
  source.power = 1;
  const Pulse pulse(source, times.back(), n_pieces);
  Complex sum = pulse.power(times.back()) * std::exp(-rate * (times.back() - times[n_dark])) / rate;
  for (int i = 0; i < n_pieces; ++i)
    sum += step * pulse.mean_power(i * step, (i + 1) * step) *
           std::exp(-rate * ((i + 0.5) * step - times[n_dark]));
  return sum;
}

bool falls(const std::vector<double> &curve) {
  return curve.back() < 0.5 * *std::max_element(curve.begin(), curve.end());
}

void check_pulse(const Bands &bands, const Measurement &one) {
  const Source &source = bands[one.channel.band].sources[one.channel.source];
  if (std::holds_alternative<FieldLight>(source.light))
    throw InputError("Inverse/Data",
                     "Curves need sources of the subsection Source, not functions.");
  if (one.response.empty() && !source.is_flash && !source.time_profile && falls(one.power))
    throw InputError("Inverse/Instrument response",
                     fmt::format("The curves fall, but source {} stays on. Give the response, or "
                                 "the source a Time profile such as `flash`.",
                                 source.name));
}

/// The least that makes the rest of a curve negligible, if it stayed at its last level.
double damping_for(const Bands &bands, const std::vector<double> &times, const Measurement &one) {
  const std::size_t n_dark = count_dark_samples(bands, times, one);
  const auto n_last = std::ptrdiff_t(count_last(times));
  const auto mean = [](auto first, std::ptrdiff_t n) {
    return n > 0 ? std::accumulate(first, first + n, 0.) / double(n) : 0;
  };
  const double level =
      mean(one.power.end() - n_last, n_last) - mean(one.power.begin(), std::ptrdiff_t(n_dark));
  const double span = times.back() - times[n_dark];
  double damping = 1 / span;
  while (damping < 20 / span && level * std::exp(-damping * span) / damping >
                                    lost_tail * Transform(times, n_dark, damping)(one.power).real())
    damping *= 1.1;
  return damping;
}

std::vector<double> variances_of(const Measurement &one) {
  std::vector<double> variances;
  const auto is_count = [](double value) { return value >= 0 && value == std::round(value); };
  for (const double sigma : one.sigma)
    variances.push_back(sigma * sigma);
  return variances.empty() && std::all_of(one.power.begin(), one.power.end(), is_count) ? one.power
                                                                                        : variances;
}

} // namespace

bool is_clipped(const std::vector<double> &curve) {
  constexpr double few_counts = 100;
  const double peak = *std::max_element(curve.begin(), curve.end());
  return falls(curve) && (peak > few_counts || peak != std::round(peak)) &&
         std::search_n(curve.begin(), curve.end(), 3, peak) != curve.end();
}

Rates rates_for_curves(const Bands &bands, const std::vector<double> &times,
                       const std::vector<const Measurement *> &curves, int n_harmonics) {
  std::vector<double> dampings{1 / (times.back() - times.front())};
  for (const Measurement *one : curves) {
    check_pulse(bands, *one);
    dampings.push_back(damping_for(bands, times, *one));
  }
  const double damping = median(dampings);

  std::vector<double> delays;
  for (const Measurement *one : curves) {
    const Complex slow(damping, damping / 10);
    const Complex ratio =
        Transform(times, count_dark_samples(bands, times, *one), slow)(one->power) /
        transform_of_pulse(bands, times, *one, slow);
    if (const double delay = -std::arg(ratio) / slow.imag(); std::isfinite(delay))
      delays.push_back(delay);
  }
  const double step = (times.back() - times.front()) / double(times.size() - 1);
  if (!delays.empty() && !(median(delays) > 0))
    throw InputError("Inverse/Data", "The curves come before the light is sent. Put them and the "
                                     "instrument response on one time axis, in ps.");
  // About a radian of lag, as far as the samples resolve that.
  const double first =
      std::min(delays.empty() ? damping : 1 / median(delays), 1 / (n_harmonics * step));
  Rates rates;
  for (int k = 0; k <= n_harmonics; ++k)
    rates.emplace_back(damping, k * first);
  return rates;
}

Observed observe_curve(const Bands &bands, const std::vector<double> &times,
                       const Measurement &curve, const Rates &rates) {
  const std::size_t n_dark = count_dark_samples(bands, times, curve);
  const std::vector<double> variances = variances_of(curve);
  Observed observed{curve.channel, {}, Matrix(rates.n_rows())};
  Matrix by_noise(times.size(), rates.n_rows());
  for (std::size_t rate = 0; rate < rates.size(); ++rate) {
    const Transform transform(times, n_dark, rates[rate]);
    const Complex value = transform(curve.power);
    observed.values.push_back(value / transform_of_pulse(bands, times, curve, rates[rate]));
    for (std::size_t i = 0; i < variances.size(); ++i) {
      const Complex change = transform.weights[i] / value * std::sqrt(variances[i]);
      by_noise(i, rates.first_row(rate)) = change.real();
      if (rates.has_lag(rate))
        by_noise(i, rates.first_row(rate) + 1) = -change.imag();
    }
  }
  observed.covariance = gram_of(by_noise);
  return observed;
}

} // namespace turbid::inverse
