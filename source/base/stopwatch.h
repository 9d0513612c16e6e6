#pragma once

#include <chrono>

namespace turbid {

class Stopwatch {
public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  void restart() { start_ = Clock::now(); }

private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// Adds the time of its life to a sum.
class TimedScope {
public:
  explicit TimedScope(double &seconds) : seconds_(seconds) {}
  ~TimedScope() { seconds_ += watch_.seconds(); }
  TimedScope(const TimedScope &) = delete;
  TimedScope &operator=(const TimedScope &) = delete;

private:
  double &seconds_;
  Stopwatch watch_;
};

} // namespace turbid
