#include "diffusion/collimated.h"

#include <algorithm>
#include <numeric>

namespace turbid::diffusion {
namespace {

constexpr std::size_t max_delays = 4096;

/// Half the time that light needs to cross a cell, or more if the run is long.
double delay_spacing(const Tissue &tissue) {
  double fastest = 0;
  for (const TissueCell &cell : tissue.cells())
    fastest = std::max(fastest, cell.speed);
  return std::max(tissue.grid().smallest_spacing() / (2 * tissue.ranks().max(fastest)),
                  tissue.problem().time.end / max_delays);
}

Complex weighted_sum(const std::vector<Complex> &by_delay, const Collimated::Strengths &strengths) {
  return std::inner_product(by_delay.begin(), by_delay.end(), strengths.begin(), Complex());
}

} // namespace

class Collimated::Collector : public PathVisitor {
public:
  explicit Collector(Collimated &light)
      : light_(light), space_(light.space_), problem_(space_.tissue.problem()),
        spacing_(problem_.regime == Regime::transient ? delay_spacing(space_.tissue) : 0) {}

  void visit(const PathPoint &point) override {
    const std::optional<std::size_t> cell = space_.tissue.find(point.cell);
    if (!cell)
      return;
    space_.element.evaluate(problem_.grid, point.cell, point.position, shapes_);
    split(point.delay, [&](std::size_t delay, Complex share) {
      Deposit &deposit = find_deposit(*cell, delay);
      const Complex weight = share * point.weight;
      for (std::size_t i = 0; i < shapes_.size(); ++i)
        deposit.moments[i] += weight * shapes_[i];
      for (int axis = 0; axis < 3; ++axis)
        deposit.current[axis] += weight * point.direction[axis];
    });
  }

  void exit(const PathExit &exit) override {
    if (!space_.tissue.find(exit.face.cell))
      return;
    light_.exits_.push_back(exit);
    split(exit.delay,
          [&](std::size_t delay, Complex share) { light_.escaped_[delay] += share * exit.power; });
  }

  /// Makes the list of delays the same on every rank. Collective.
  void finish() {
    light_.escaped_.resize(std::size_t(space_.tissue.ranks().max(double(light_.escaped_.size()))));
    for (std::size_t i = 0; i < light_.escaped_.size(); ++i)
      light_.delays_.push_back(double(i) * spacing_);
  }

private:
  /// Shares light between the two nearest delays, so that its mean delay is kept.
  template <typename Add>
  void split(double delay, const Add &add) {
    if (spacing_ == 0)
      return add(0, phase_factor(problem_, delay));
    const double place = std::min(delay / spacing_, 2. * max_delays);
    const auto before = std::size_t(place);
    light_.escaped_.resize(std::max(light_.escaped_.size(), before + 2));
    add(before, double(before + 1) - place);
    add(before + 1, place - double(before));
  }

  Deposit &find_deposit(std::size_t cell, std::size_t delay) {
    std::vector<Deposit> &deposits = light_.deposits_[cell];
    const auto found =
        std::partition_point(deposits.begin(), deposits.end(),
                             [&](const Deposit &other) { return other.delay < delay; });
    if (found != deposits.end() && found->delay == delay)
      return *found;
    return *deposits.insert(found, {delay, std::vector<Complex>(shapes_.size())});
  }

  Collimated &light_;
  const Space &space_;
  const Problem &problem_;
  double spacing_;
  NodeValues shapes_;
};

Collimated::Collimated(const Space &space, const Source &source)
    : space_(space), deposits_(space.tissue.cells().size()), escaped_(1) {
  if (std::holds_alternative<Beam>(source.light) ||
      std::holds_alternative<PointLight>(source.light))
    share_ = 1;
  const Tissue &tissue = space.tissue;
  Collector collector(*this);
  tissue.ranks().agree_on_errors(
      [&] { trace_unscattered(tissue.problem(), source, tissue.attenuation(), collector); });
  collector.finish();
  sum_up();
}

void Collimated::sum_up() {
  const Tissue &tissue = space_.tissue;
  scattered_.resize(delays_.size());
  absorbed_.assign(tissue.problem().medium.n_materials(), scattered_);
  for (std::size_t cell = 0; cell < deposits_.size(); ++cell)
    for (const Deposit &deposit : deposits_[cell]) {
      const TissueCell &here = tissue.cells()[cell];
      const Complex total =
          std::accumulate(deposit.moments.begin(), deposit.moments.end(), Complex());
      scattered_[deposit.delay] += here.reduced_scattering * total;
      absorbed_[here.region][deposit.delay] += here.absorption * total;
    }
  tissue.ranks().sum_each(scattered_);
  tissue.ranks().sum_each(escaped_);
  for (std::vector<Complex> &by_delay : absorbed_)
    tissue.ranks().sum_each(by_delay);
}

void Collimated::add_scattered(const Strengths &strengths, Load &load) const {
  for (std::size_t cell = 0; cell < deposits_.size(); ++cell)
    for (const Deposit &deposit : deposits_[cell]) {
      const double factor =
          space_.tissue.cells()[cell].reduced_scattering * strengths[deposit.delay];
      const unsigned *node = space_.nodes(cell);
      for (const Complex moment : deposit.moments)
        load[*node++] += factor * moment;
    }
}

Fate Collimated::fate(const Strengths &strengths) const {
  Fate fate{{}, weighted_sum(escaped_, strengths)};
  for (const std::vector<Complex> &by_delay : absorbed_)
    fate.absorbed.push_back(weighted_sum(by_delay, strengths));
  return fate;
}

Complex Collimated::scattered(const Strengths &strengths) const {
  return weighted_sum(scattered_, strengths);
}

std::vector<Complex> Collimated::moments(std::size_t cell, const Strengths &strengths) const {
  std::vector<Complex> sums(deposits_[cell].empty() ? 0 : space_.element.n_nodes());
  for (const Deposit &deposit : deposits_[cell])
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] += strengths[deposit.delay] * deposit.moments[i];
  return sums;
}

std::array<Complex, 3> Collimated::mean_current(std::size_t cell,
                                                const Strengths &strengths) const {
  std::array<Complex, 3> current{};
  for (const Deposit &deposit : deposits_[cell])
    for (int axis = 0; axis < 3; ++axis)
      current[axis] +=
          strengths[deposit.delay] * deposit.current[axis] / space_.tissue.grid().cell_volume();
  return current;
}

} // namespace turbid::diffusion
