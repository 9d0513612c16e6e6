#pragma once

#include "accuracy/trials.h"
#include "numerics/quick_pulses.h"

namespace turbid::accuracy {

/// Solves on a grid that is not the problem's: one that a Search finds for each source, or the
/// lines that the user gave. Its solutions are on the problem's grid.
class OwnGridSolver : public Solver, public QuickPulses {
public:
  OwnGridSolver(std::shared_ptr<const RefinableModel> model, const Problem &problem,
                const Ranks &ranks, Monitor &monitor);

  Assessment assess(bool thorough) const override;
  std::unique_ptr<Solution> solve(const Source &source) override;
  std::unique_ptr<Evolution> start(const Source &source) override;
  std::unique_ptr<Evolution> start_for_outputs(const Source &source) override;

  /// What the last search found, if there was one.
  const std::optional<Levels> &chosen_levels() const { return chosen_levels_; }

  /// The subsection of a parameter file that fixes the resolution at these levels.
  std::string fixed_parameters(const Levels &levels) const;

private:
  class OwnGridEvolution;

  /// A resolution, and the absolute errors of the readings there.
  struct Choice {
    Levels levels{};
    GridLines lines;
    std::vector<double> errors;
  };

  Trials trials_for(const Source &source) const;
  Choice choose(Trials &trials);
  void adopt(Trials &trials, const Choice &choice);

  std::shared_ptr<const RefinableModel> model_;
  const Problem &problem_;
  Ranks ranks_;
  Monitor &monitor_;
  std::optional<Survey> survey_; ///< if the model chooses
  std::optional<Grading> grading_;
  std::shared_ptr<Stage> stage_;
  std::optional<Levels> chosen_levels_;
  double memory_ = 0;
};

} // namespace turbid::accuracy
