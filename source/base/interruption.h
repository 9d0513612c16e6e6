#pragma once

#include <atomic>
#include <exception>
#include <functional>

namespace turbid {

/// Unwinds a run that was asked to stop. It is no runtime_error, so that those who recover from a
/// failure let it pass. A host gets it as Stopped.
struct Interruption : std::exception {};

/// While this lives, the process can be asked to stop. An inner one takes the place of an outer.
class StopRequests {
public:
  /// @param wants_stop May be empty. Only this thread calls it.
  explicit StopRequests(std::function<bool()> wants_stop);
  StopRequests(const StopRequests &) = delete;
  ~StopRequests();

private:
  std::function<bool()> outer_;
};

/// Until the StopRequests end, SIGINT, SIGTERM and SIGUSR1 are requests too. A further one, more
/// than a second after the first, ends the process at once. SIGHUP only ever asks.
void catch_stop_signals();

/// Gives those four signals to a handler. Under nohup, SIGHUP stays ignored.
void set_stop_signal_handler(void (*handler)(int));

/// Whether this rank has been asked to stop. For the thread that made the StopRequests.
bool is_asked_to_stop();

/// Throws an Interruption if this rank has been asked to stop, and is Interruptible. It takes a few
/// nanoseconds, on any thread. The primitives that all long work passes through call it.
void stop_if_asked();

template <std::atomic<int> &Count>
struct CountedScope {
  CountedScope() { ++Count; }
  CountedScope(const CountedScope &) = delete;
  ~CountedScope() { --Count; }
};
extern std::atomic<int> n_interruptible;
extern std::atomic<int> n_uninterrupted;

/// While this lives, an exception leaves no other rank waiting.
using Interruptible = CountedScope<n_interruptible>;

/// While this lives, stop_if_asked() does nothing, since finished work would be lost.
using Uninterrupted = CountedScope<n_uninterrupted>;

} // namespace turbid
