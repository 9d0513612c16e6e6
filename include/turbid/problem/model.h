#pragma once

#include <turbid/base/monitor.h>
#include <turbid/problem/problem.h>
#include <turbid/problem/solution.h>
#include <turbid/problem/state_archive.h>

#include <mpi.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace turbid {

class Method;

/// What a solver can say of a problem before solving it.
struct Assessment {
  std::vector<std::string> findings; ///< stability and accuracy, in plain words with numbers
  std::vector<std::string> warnings; ///< what may spoil the result, each with its remedy
  double discretization_error = 0;   ///< a rough relative size; 0 if unknown
};

/// Fixes the cells and steps of a built-in model, such as those that it chose in an earlier run.
struct OwnResolution {
  GridLines lines = {}; ///< If given, it solves on these, whatever Problem::accuracy is.
  std::optional<double> step_division = {}; ///< Divides its time steps. If unset, it is chosen.
  /// Without lines, it solves on at most so many cells of tissue, whatever Problem::accuracy is.
  std::optional<double> most_cells = {};
};

/// One source's light, advancing from time 0. All functions but time() are collective.
class Evolution {
public:
  virtual ~Evolution() = default;

  virtual double time() const = 0;

  /// Takes one step.
  /// @param next_output The next time for which solution() will be called. The step may pass it.
  virtual void step(double next_output) = 0;

  /// The light at a time within the last step, and not before that step's next_output; or at time
  /// 0 before the first step. It is valid until the next call of any function here.
  virtual const Solution &solution(double time) = 0;

  /// Saves or loads all that is needed to go on as if the run had not been broken.
  virtual void transfer_state(StateArchive &archive) = 0;
};

/// A model that is set up for one problem. The sources share it, and it must outlive what it
/// returns. All functions are collective, and throw the same error on every rank.
class Solver {
public:
  virtual ~Solver() = default;

  /// @param thorough Also work out the findings that cost time, as `turbid --validate` does.
  virtual Assessment assess(bool /*thorough*/) const { return {}; }

  /// For stationary and frequency problems.
  virtual std::unique_ptr<Solution> solve(const Source &source) = 0;

  /// For transient problems. The default refuses them.
  virtual std::unique_ptr<Evolution> start(const Source &source);
};

/// A way to compute light, with its settings.
class Model {
public:
  virtual ~Model() = default;

  /// The bytes that a run needs, over all ranks. Quick, however large the problem is.
  virtual double estimate_memory(const Problem & /*problem*/) const { return 0; }
  /// The further bytes if it asks for the sensitivities of all detectors to all sources.
  virtual double estimate_sensitivity_memory(const Problem & /*problem*/) const { return 0; }

  /// Throws an InputError if the model cannot solve the problem, and leaves costly work to the
  /// first solve. The problem and the monitor must outlive the solver. Collective.
  virtual std::unique_ptr<Solver> set_up(const Problem &problem, MPI_Comm communicator,
                                         Monitor &monitor) const = 0;

  /// Null but for Turbid's own models, which the engine can solve at any resolution. It reaches all
  /// others through the functions above, on the problem's cells.
  virtual std::shared_ptr<const Method> method() const { return nullptr; }
};

} // namespace turbid
