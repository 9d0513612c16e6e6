#pragma once

#include "accuracy/refinable_model.h"
#include "sampling/sampled_problem.h"

namespace turbid::accuracy {

/// Holds back what a trial says, since most trials are discarded.
class HeldMessages : public Monitor {
public:
  explicit HeldMessages(Monitor &listener) : listener_(listener) {}

  /// Forgets what is held.
  void hold();
  /// Passes on what is held, and all that follows.
  void release();

  void note(const std::string &text) override;
  void warn(const std::string &text) override;
  void record(const std::string &quantity, unsigned long iteration, double value) override;
  void progress(double fraction) override { listener_.progress(fraction); }

private:
  void say(std::function<void()> message);

  Monitor &listener_;
  std::optional<std::vector<std::function<void()>>> held_;
};

/// A model set up at one resolution.
struct Stage {
  /// Collective.
  Stage(std::shared_ptr<const RefinableModel> model, Problem problem, RectilinearGrid grid,
        const Ranks &ranks, Monitor &monitor);

  /// The pieces of all ranks.
  const SampledProblem &whole() const;

  const std::shared_ptr<const RefinableModel> model;
  const Problem problem;
  const Body body;
  HeldMessages messages;
  std::unique_ptr<Solver> solver;

private:
  mutable std::optional<SampledProblem> whole_;
};

} // namespace turbid::accuracy
