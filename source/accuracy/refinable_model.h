#pragma once

#include "accuracy/levels.h"
#include "accuracy/survey.h"
#include "base/ranks.h"
#include "numerics/exciter.h"

#include <turbid/problem/model.h>

namespace turbid::accuracy {

struct Cost {
  double memory = 0;             ///< bytes, over all ranks
  double sensitivity_memory = 0; ///< further bytes
  double work = 0;               ///< for one source; roughly seconds on two cores
  // The sensitivities' bytes are for one pair, and for each detector that is kept.
  double pair_memory = 0;
  double importance_memory = 0;

  double time_of_flight_memory = 0; ///< further bytes
};

/// What a model's settings amount to.
struct Coarseness {
  int element_degree = 1; ///< of the polynomials in a cell
  double angle = 0;       ///< between neighbouring directions; 0 if it has none
  double step = 0;        ///< the longest
  double tolerance = 0;
};

/// A problem with its time steps divided.
Problem with_divided_steps(Problem problem, double division);

bool has_lines(const OwnResolution &own);

inline std::string lines_key(int axis) {
  return std::string("Lines along ") + "xyz"[axis];
}

/// Keys of a model's subsection, with their values.
using KeyValues = std::vector<std::pair<std::string, std::string>>;

/// A model that solves on any rectilinear grid, and can refine its other settings. From that, it
/// runs on the problem's grid, on lines that the user gives, or to the problem's accuracy.
class RefinableModel : public Model, public std::enable_shared_from_this<RefinableModel> {
public:
  /// @param section Of the parameter file.
  RefinableModel(std::string section, OwnResolution own)
      : section(std::move(section)), own(std::move(own)) {}

  double estimate_memory(const Problem &problem) const final;
  double estimate_sensitivity_memory(const Problem &problem) const final;
  std::unique_ptr<Solver> set_up(const Problem &problem, MPI_Comm communicator,
                                 Monitor &monitor) const final;

  /// The further bytes for Solution::times_of_flight.
  double estimate_time_of_flight_memory(const Problem &problem) const {
    return least_cost(problem).time_of_flight_memory;
  }

  /// Whether it chooses its resolution for this problem.
  bool chooses(const Problem &problem) const { return problem.accuracy && !has_lines(own); }

  /// The given lines, or else the problem's grid. Throws an InputError if they do not span it.
  RectilinearGrid given_grid(const Problem &problem) const;

  /// Its solutions are SampledSolutions on the body. Collective.
  virtual std::unique_ptr<Solver> set_up_on(const Body &body, const Ranks &ranks,
                                            Monitor &monitor) const = 0;
  virtual Cost cost_on(const Body &body) const = 0;

  /// What it can say whatever its cells are. Collective.
  virtual Assessment assess_medium(const Body & /*body*/, const Ranks & /*ranks*/) const {
    return {};
  }

  /// With its directions, degree and tolerance at some levels; null if it has no such. Level 0 is
  /// what was given, or else what suits the accuracy, or else the default.
  virtual std::shared_ptr<const RefinableModel> refined(const Survey &survey, const Levels &levels,
                                                        std::optional<double> accuracy) const = 0;

  /// Whether a cause other than cells and steps can spoil a reading; and whether the user set it.
  virtual bool depends_on(Cause cause, const Survey &survey) const = 0;
  virtual bool is_given(Cause cause) const = 0;

  /// With the defaults of release 0.1.0, for a run that began there.
  virtual std::shared_ptr<const RefinableModel>
  as_first_released(const Problem & /*problem*/) const {
    return shared_from_this();
  }

  /// For media whose absorption includes this rate over the speed, as that of light which grows
  /// exponentially does. The transport equation cannot tell the two apart, but diffusion can.
  virtual std::shared_ptr<const RefinableModel> with_damping(double /*rate*/) const {
    return shared_from_this();
  }

  /// With short cuts that no key names, for ratios of readings and their derivatives.
  virtual std::shared_ptr<const RefinableModel> thrifty() const { return shared_from_this(); }

  /// What refined() has set.
  virtual KeyValues keys(const Problem &problem) const = 0;

  virtual Coarseness coarseness(const Problem &problem) const = 0;

  const std::string section;
  const OwnResolution own;

protected:
  /// For set_up_on(). Null unless the problem is about emitted light. Collective.
  std::unique_ptr<Exciter> exciter_for(const Body &body, const Ranks &ranks,
                                       Monitor &monitor) const;

private:
  Cost least_cost(const Problem &problem) const;
};

/// Throws an InputError if the problem is about emitted light, and the model cannot solve for that.
void check_for_fluorescence(const Model &model, const Problem &problem);

/// How many steps a transient run takes, roughly, if unrefined it would take the usual number.
double count_steps(const Schedule &time, double usual);

} // namespace turbid::accuracy
