#include "base/interruption.h"

#include <atomic>
#include <csignal>
#include <ctime>
#include <map>
#include <utility>

namespace turbid {
namespace {

constexpr double seconds_between_polls = 0.1;

std::atomic<double> first_signal_time{0};
static_assert(std::atomic<double>::is_always_lock_free, "a signal handler uses it");
std::atomic<bool> was_asked{false};

std::map<int, struct sigaction> earlier_handlers;
thread_local std::function<bool()> host_wants_stop;
thread_local double next_poll = 0;

/// Cheap, and safe in a signal handler.
double coarse_seconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

void on_stop_signal(int signal) {
  // `timeout` and batch systems send one signal twice: to the process and to its group. A hang-up
  // comes from the shell and again from the kernel, however much later, and nobody is waiting.
  if (first_signal_time == 0) {
    first_signal_time = coarse_seconds();
    was_asked = true;
  } else if (signal != SIGHUP && coarse_seconds() > first_signal_time + 1) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
}

} // namespace

std::atomic<int> n_interruptible{0};
std::atomic<int> n_uninterrupted{0};

StopRequests::StopRequests(std::function<bool()> wants_stop)
    : outer_(std::exchange(host_wants_stop, std::move(wants_stop))) {
  first_signal_time = 0;
  was_asked = false;
  next_poll = coarse_seconds() + seconds_between_polls;
}

StopRequests::~StopRequests() {
  host_wants_stop = std::move(outer_);
  was_asked = false;
  if (first_signal_time == 0)
    for (const auto &[signal, handler] : std::exchange(earlier_handlers, {}))
      sigaction(signal, &handler, nullptr);
}

void catch_stop_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1, SIGHUP})
    if (earlier_handlers.count(signal) == 0)
      sigaction(signal, nullptr, &earlier_handlers[signal]);
  set_stop_signal_handler(on_stop_signal);
}

void set_stop_signal_handler(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1, SIGHUP}) {
    struct sigaction earlier {};
    sigaction(signal, nullptr, &earlier);
    if (signal != SIGHUP || earlier.sa_handler != SIG_IGN)
      sigaction(signal, &action, nullptr);
  }
}

bool is_asked_to_stop() {
  if (!was_asked && host_wants_stop && host_wants_stop())
    was_asked = true;
  next_poll = coarse_seconds() + seconds_between_polls;
  return was_asked;
}

void stop_if_asked() {
  if (n_interruptible == 0 || n_uninterrupted > 0)
    return;
  if (was_asked || (host_wants_stop && coarse_seconds() > next_poll && is_asked_to_stop()))
    throw Interruption();
}

} // namespace turbid
