#include "transport/upwind/stability.h"
#include "transport/upwind/stationary.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace turbid::upwind {
namespace {

constexpr int default_max_steps = 1000000;
constexpr double rounding = std::numeric_limits<double>::epsilon();

/// The changes |I^k - I^(k-1)| so far, and what follows from them.
class Convergence {
public:
  explicit Convergence(double proven_factor) : proven_(proven_factor) {}

  void add(double change, double largest_radiance) {
    changes_.push_back(change);
    if (change > 1e4 * rounding * largest_radiance)
      n_clean_ = changes_.size();
  }

  bool is_proven() const { return proven_ < 1; }

  /// Over the last quarter of the steps that rounding has not blurred.
  double observed_factor() const {
    if (n_clean_ < 2)
      return 1;
    const std::size_t span = std::max<std::size_t>(1, n_clean_ / 4);
    return std::pow(changes_[n_clean_ - 1] / changes_[n_clean_ - 1 - span], 1. / double(span));
  }

  /// On |I^k - J|. Without a proven factor it is only an estimate.
  double bound() const {
    if (changes_.back() == 0)
      return 0;
    const double factor = is_proven() ? proven_ : observed_factor();
    return factor < 1 ? factor / (1 - factor) * changes_.back() : infinity;
  }

  /// Whether the steps have stopped making the radiance any better.
  bool is_down_to_rounding(double largest_radiance) const {
    const std::size_t earlier = changes_.size() - 1 - changes_.size() / 16;
    return changes_.back() <= 64 * rounding * largest_radiance && changes_.size() >= 16 &&
           changes_.back() >= changes_[earlier];
  }

  std::string summary() const {
    return fmt::format("Time marching took {} steps. Contraction per step: {} proven, {:.6f} "
                       "observed. No radiance is further than {}{:.2g} from the steady state.",
                       changes_.size(), is_proven() ? format_factor(proven_) : "none",
                       observed_factor(), is_proven() ? "" : "an estimated ", bound());
  }

private:
  double proven_;
  std::vector<double> changes_;
  std::size_t n_clean_ = 0;
};

} // namespace

void march(ExplicitStepper<double> &stepper, const Scheme &scheme, const Lighting &lighting,
           double step, const Stopping &stopping, const SweepVector *steady_state,
           Monitor &monitor) {
  Convergence convergence(contraction_factor(scheme, step));
  const long max_steps = stopping.max_iterations.value_or(default_max_steps);
  double largest = 0;
  double first_change = 0;

  for (long k = 1; k <= max_steps; ++k) {
    const double change =
        scheme.ranks.max(stepper.advance({Update::Kind::measured_step, step}, lighting).largest);
    convergence.add(change, largest);
    monitor.record("change", k, change);
    if (steady_state)
      monitor.record("error", k,
                     scheme.largest_difference(stepper.radiance(),
                                               scheme.lattice.layers_of(steady_state->data())));

    // The largest radiance costs a pass of its own, and soon settles.
    if ((k & (k - 1)) == 0 || convergence.bound() <= stopping.tolerance * largest)
      largest = scheme.largest_difference(stepper.radiance());
    const double target = stopping.tolerance * largest;
    if (convergence.bound() <= target)
      return monitor.note(convergence.summary());
    if (convergence.is_down_to_rounding(largest)) {
      monitor.warn("Time marching stopped at the limit of rounding, before its bound met the "
                   "tolerance. Raise Transport/Tolerance, or set Transport/Solver = krylov.");
      return monitor.note(convergence.summary());
    }
    if (k == 1)
      first_change = change;
    const double done = std::log(first_change / change);
    const double left = std::log(convergence.bound() / target);
    monitor.progress(done > 0 ? done / (done + left) : 0);
  }
  throw RunError(fmt::format("Time marching did not converge: after {} steps the bound on the "
                             "relative error is {:.2g}, and the tolerance is {:g}. Raise "
                             "Transport/Maximum iterations, or set Transport/Solver = krylov.",
                             max_steps, convergence.bound() / largest, stopping.tolerance));
}

} // namespace turbid::upwind
