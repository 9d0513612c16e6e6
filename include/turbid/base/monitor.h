#pragma once

#include <string>

namespace turbid {

/// Hears what a solver has to say. Every rank makes the same calls. This base class is silent.
class Monitor {
public:
  virtual ~Monitor() = default;

  virtual void note(const std::string & /*text*/) {}

  /// Something that may spoil the result, and its remedy.
  virtual void warn(const std::string & /*text*/) {}

  /// The share of the current solve that is done, from 0 to 1.
  virtual void progress(double /*fraction*/) {}

  /// One point of a convergence history, such as the "residual".
  virtual void record(const std::string & /*quantity*/, unsigned long /*iteration*/,
                      double /*value*/) {}
};

} // namespace turbid
