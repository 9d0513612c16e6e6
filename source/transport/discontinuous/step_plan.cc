#include "transport/discontinuous/step_plan.h"

#include "transport/discontinuous/unscattered_light.h"

#include <algorithm>
#include <map>
#include <set>

namespace turbid::discontinuous {

namespace {

constexpr std::size_t n_plan_intervals = 1 << 14;
/// The second difference of a signal over a step, as a share of the signal's peak. It gives a
/// Gaussian pulse about five steps for each standard deviation.
constexpr double allowed_bend = 0.05;
/// How much longer a step may be than the one before it, and than the one after it.
constexpr double step_growth = 0.06;
constexpr double step_shrinkage = 0.3;

/// Lowers the steps to those that resolve a signal, which is 0 before its first sample.
void resolve_signal(const std::vector<double> &signal, double end, std::vector<double> &steps) {
  const auto [lowest, highest] = std::minmax_element(signal.begin(), signal.end());
  const double limit = allowed_bend * std::max(-*lowest, *highest);
  const std::size_t n = signal.size() - 1;
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t k = 1; i + k <= n; k *= 2) {
      const double bend = std::abs((i >= k ? signal[i - k] : 0) - 2 * signal[i] + signal[i + k]);
      if (bend <= limit)
        continue;
      // What bends between neighbouring samples may be a jump.
      const double n_samples = k == 1 ? 0 : double(k) * std::max(0.5, std::sqrt(limit / bend));
      double &step = steps[i * n_plan_intervals / n];
      step = std::min(step, n_samples * end / double(n));
      break;
    }
}

/// The sum of a function's size over some positions and directions, as time goes by.
std::vector<double> sample_signal(const Discretization &space, const RadianceFunction &function,
                                  bool on_surface) {
  const Grid &grid = space.problem.grid;
  const Ordinates &ordinates = space.ordinates;
  const std::size_t n_places = on_surface ? space.n_faces() : space.n_cells();
  const auto stride = std::size_t(space.ranks.sum(double(n_places)) / 2000) + 1;
  std::vector<double> signal(1025);
  space.ranks.agree_on_errors([&] {
    for (std::size_t i = 0; i < n_places; ++i) {
      const Cell &cell = on_surface ? space.mesh.faces()[i].cell : space.mesh.cells()[i].indices;
      const std::size_t scrambled = grid.index(cell) * 0x9E3779B97F4A7C15U >> 32;
      if (scrambled % stride != 0)
        continue;
      Point position = grid.center(cell);
      int octant = int(scrambled / stride % ordinates.n_octants());
      if (on_surface) {
        const Side side = space.mesh.faces()[i].side;
        position = face_node_position(grid, cell, side, 0);
        octant = with_bit(without_bit(octant, side.axis), side.axis, side.upper);
      }
      const Point direction =
          ordinates.direction(octant, int((scrambled >> 16) % ordinates.per_octant()));
      for (std::size_t k = 0; k < signal.size(); ++k)
        signal[k] += std::abs(
            function.value(position, direction, space.problem.time.end * double(k) / 1024));
    }
  });
  space.ranks.sum_each(signal);
  return signal;
}

/// Finds when all but a little of the light of rays has been scattered or lost.
class FlightTime : public PathVisitor {
public:
  explicit FlightTime(std::function<Attenuation(const Cell &)> attenuation)
      : attenuation_(std::move(attenuation)) {}

  void visit(const PathPoint &point) override {
    losses_.emplace_back(point.delay, point.weight * attenuation_(point.cell).coefficient);
  }
  void leave_cell(const Cell & /*cell*/, double /*length*/) override {
    for (const auto &[delay, power] : losses_)
      by_delay_[std::ilogb(std::pow(delay, 4) + 1e-300)] += power;
    losses_.clear();
  }
  void exit(const PathExit &exit) override {
    by_delay_[std::ilogb(std::pow(exit.delay, 4) + 1e-300)] += exit.power;
  }

  double time() const {
    double later = 0;
    for (auto bin = by_delay_.rbegin(); bin != by_delay_.rend(); ++bin)
      if ((later += bin->second) > 0.01)
        return std::exp2((bin->first + 1) / 4.);
    return 0;
  }

private:
  std::function<Attenuation(const Cell &)> attenuation_;
  std::vector<std::pair<double, double>> losses_;
  std::map<int, double> by_delay_; ///< four bins for each doubling
};

struct TimeScales {
  double crossing; ///< of a cell
  double flight;   ///< until light has been scattered or lost
};

TimeScales time_scales(const Discretization &space, const Source &source) {
  double fastest = 0;
  double collision_rate = 0;
  for (const CellOptics &optics : space.optics) {
    fastest = std::max(fastest, 1 / optics.slowness);
    collision_rate += optics.attenuation() / optics.slowness;
  }
  fastest = space.ranks.max(fastest);
  collision_rate = space.ranks.sum(collision_rate) / space.ranks.sum(double(space.n_cells()));

  FlightTime rays(ray_attenuation(space));
  trace_unscattered(space.problem, source, ray_attenuation(space), rays);
  const double across_domain = length(space.problem.grid.size()) / fastest;
  return {space.length / fastest,
          std::max(rays.time(), std::min(4 / collision_rate, across_domain))};
}

} // namespace

StepPlan::StepPlan(const Discretization &space, const Source &source, const PowerHistory &history)
    : schedule_(space.problem.time) {
  if (schedule_.step)
    return;
  const double longest = schedule_.end / 20;
  std::vector<double> wanted(n_plan_intervals + 1, longest);
  resolve_signal(history.samples(), schedule_.end, wanted);
  if (const auto *fields = std::get_if<FieldLight>(&source.light)) {
    if (fields->initial)
      wanted[0] = 0;
    for (const RadianceFunction *function : {&fields->inflow, &fields->volume})
      if (*function && function->depends_on_time) {
        resolve_signal(sample_signal(space, *function, function == &fields->inflow), schedule_.end,
                       wanted);
        // The samples may have missed something.
        for (double &step : wanted)
          step = std::min(step, longest / 4);
      }
  }

  const TimeScales scales = time_scales(space, source);
  const double interval = schedule_.end / n_plan_intervals;
  const double shortest = std::min(longest, std::max(scales.crossing / 2, schedule_.end * 1e-5));
  const auto hold = std::size_t(std::min(scales.flight, schedule_.end) / interval);
  steps_.resize(wanted.size());
  std::multiset<double> recent;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    recent.insert(wanted[i]);
    if (i > hold)
      recent.erase(recent.find(wanted[i - hold - 1]));
    steps_[i] = std::max(shortest, *recent.begin());
    if (i > 0)
      steps_[i] = std::min(steps_[i], steps_[i - 1] + step_growth * interval);
  }
  for (std::size_t i = steps_.size() - 1; i > 0; --i)
    steps_[i - 1] = std::min(steps_[i - 1], steps_[i] + step_shrinkage * interval);
}

double StepPlan::end_of_step(double time) const {
  const double share = std::min(time / schedule_.end, 1.);
  const double step = schedule_.step
                          ? *schedule_.step
                          : steps_[std::size_t(share * n_plan_intervals)] / schedule_.refinement;
  if (share == 1)
    return time + step;
  double goal = schedule_.end;
  for (const double snapshot : schedule_.snapshot_times)
    if (snapshot > time + 1e-9 * step)
      goal = std::min(goal, snapshot);

  // The last steps before a goal are made equal, so that none is tiny.
  const double n_steps = std::ceil((goal - time) / step - 1e-6);
  return n_steps <= 1 ? goal : time + (n_steps <= 3 ? (goal - time) / n_steps : step);
}

} // namespace turbid::discontinuous
