#include "input/measured/traces.h"

#include <algorithm>
#include <cmath>

namespace turbid {
namespace {

std::vector<double> present(std::vector<double> samples) {
  samples.erase(
      std::remove_if(samples.begin(), samples.end(), [](double x) { return std::isnan(x); }),
      samples.end());
  return samples;
}

} // namespace

double Trace::mean(std::size_t first, std::size_t end) const {
  double sum = 0;
  std::size_t n = 0;
  for (std::size_t i = first; i < end; ++i)
    if (!std::isnan(samples[i])) {
      sum += samples[i];
      ++n;
    }
  return 2 * n > end - first ? sum / double(n) : NAN;
}

double Trace::spread() const {
  const std::vector<double> known = present(samples);
  const double center = mean();
  double squares = 0;
  for (const double sample : known)
    squares += (sample - center) * (sample - center);
  return known.size() < 4 || !varies() ? 0 : std::sqrt(squares / double(known.size() - 1));
}

double Trace::noise() const {
  const std::vector<double> known = present(samples);
  double squares = 0;
  for (std::size_t i = 1; i < known.size(); ++i)
    squares += std::pow(known[i] - known[i - 1], 2);
  return known.size() < 4 ? 0 : std::sqrt(squares / double(2 * known.size() - 2));
}

bool Trace::varies() const {
  const std::vector<double> known = present(samples);
  return std::adjacent_find(known.begin(), known.end(), std::not_equal_to<>()) != known.end();
}

bool Trace::is_clipped() const {
  std::vector<double> known = present(samples);
  std::sort(known.begin(), known.end());
  if (known.empty())
    return false;
  const auto n_at_peak = std::size_t(std::count(known.begin(), known.end(), known.back()));
  const auto n_values = std::size_t(std::unique(known.begin(), known.end()) - known.begin());
  // Without noise, a trace may rest at any level; with it, hardly two samples are alike.
  return n_at_peak > std::max<std::size_t>(3, known.size() / 20) && n_values > 20 &&
         n_at_peak > 3 * (known.size() - n_at_peak) / n_values;
}

void Trace::unwrap() {
  double last = NAN;
  for (double &sample : samples)
    if (!std::isnan(sample))
      last = sample = std::isnan(last) ? sample : last + std::remainder(sample - last, 360);
}

} // namespace turbid
