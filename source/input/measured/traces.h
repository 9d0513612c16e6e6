#pragma once

#include <cstddef>
#include <vector>

namespace turbid {

/// One column of a recording. NaN marks a missing sample.
struct Trace {
  /// Of the samples from one index up to another; NaN if most are missing.
  double mean(std::size_t first, std::size_t end) const;
  double mean() const { return mean(0, samples.size()); }

  /// The standard deviation about the mean, and that from one sample to the next. They are 0 for
  /// fewer than 4 samples.
  double spread() const;
  double noise() const;

  bool varies() const;

  /// Whether it often lies at its highest value, though it has many.
  bool is_clipped() const;

  /// For angles in degrees.
  void unwrap();

  std::vector<double> samples;
};

} // namespace turbid
