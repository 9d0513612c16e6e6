#pragma once

#include "analysis/cell_values.h"
#include "analysis/record.h"
#include "optodes/plan.h"
#include "sampling/importance.h"

#include <set>

namespace turbid::optodes {

/// All that is kept of one source's light. Each rank of the team has its own part of the cells.
struct Outcome {
  Sample sample;
  CellLight light;
  std::vector<PathLengths> path_lengths;                 ///< by detector
  std::vector<std::vector<CellDerivatives>> derivatives; ///< by detector
};

/// Ranks that make solves of a Plan together, with one model. All functions are collective.
class Team {
public:
  /// Throws an InputError if the model cannot solve the problem.
  Team(const accuracy::RefinableModel &model, const Plan &plan, const Ranks &ranks,
       Monitor &monitor);
  ~Team();

  /// Of the first source's window. Further windows add their warnings as they are solved.
  Assessment assess(bool thorough);

  /// This rank's part.
  Importance solve_detector(std::size_t detector);

  /// @param importances By detector, each whole; none if no sensitivities are wanted.
  Outcome solve_source(std::size_t source, const std::vector<Importance> &importances,
                       bool checks_resolution);

private:
  struct Stage;

  void set_up(const Reach &reach, std::optional<std::size_t> source, std::size_t detector = 0);
  Sample read(const SampledSolution &light, const Reach &reach) const;
  bool settle_rim(const SampledSolution &light, std::size_t source, const Reach &reach,
                  Outcome &outcome) const;
  void add_times_of_flight(const SampledSolution &light, const Reach &reach, Sample &sample) const;
  void add_sensitivities(const SampledSolution &light, std::size_t source, const Reach &reach,
                         const std::vector<Importance> &importances, Outcome &outcome);
  void check_resolution(std::size_t source, const Reach &reach, const Sample &sample);

  const accuracy::RefinableModel &model_;
  const Plan &plan_;
  const Problem &problem_;
  Ranks ranks_;
  Monitor &monitor_;
  std::unique_ptr<Stage> stage_;
  std::set<std::string> assessed_;
};

} // namespace turbid::optodes
