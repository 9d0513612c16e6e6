#pragma once

#include "base/ranks.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace turbid {

/// The lowest and the highest of some values.
struct Extremes {
  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  void join(const Ranks &ranks) {
    low = ranks.min(low);
    high = ranks.max(high);
  }
  bool is_empty() const { return low > high; }
  std::string text() const {
    const std::string from = fmt::format("{:.5g}", low);
    const std::string to = fmt::format("{:.5g}", high);
    return is_empty() ? "-" : from == to ? from : from + " to " + to;
  }

  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
};

} // namespace turbid
