#include "sampling/ray_deposits.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace turbid {
namespace {

class DepositCollector : public PathVisitor {
public:
  /// Collective.
  DepositCollector(const SampledProblem &sampled, const RayBasis &basis, RayDeposits &deposits)
      : sampled_(sampled), basis_(basis), deposits_(deposits),
        harmonics_(basis.harmonics), shapes_(deposits.n_shapes),
        at_direction_(deposits.n_harmonics), room_(16 * sampled.cells.size() + (1 << 17)) {
    double slowness = 0;
    for (const CellOptics &optics : sampled.optics)
      slowness = std::max(slowness, optics.slowness);
    latest_delay_ =
        2 * sampled.problem.time.end + length(sampled.grid.size()) * sampled.ranks.max(slowness);
  }

  bool has_overflowed() const { return room_ == 0; }

  void visit(const PathPoint &point) override {
    const int layer = point.cell[sampled_.grid.layer_axis()];
    if (layer < sampled_.slab.first_layer - basis_.halo ||
        layer >= sampled_.slab.end_layer + basis_.halo || has_overflowed())
      return;
    if (std::exchange(direction_, point.direction) != point.direction)
      harmonics_.evaluate(direction_, at_direction_.data());
    basis_.shapes.evaluate(sampled_.grid.fractions(point.cell, point.position), shapes_.data());
    split(point.delay, [&](std::size_t term, double share) {
      if (passage_.empty())
        first_term_ = term;
      const std::size_t offset = (term - first_term_) * shapes_.size();
      passage_.resize(std::max(passage_.size(), offset + shapes_.size()));
      for (std::size_t i = 0; i < shapes_.size(); ++i)
        passage_[offset + i] += share * point.weight * shapes_[i];
    });
    passage_weight_ += point.weight;
  }

  /// A passage has one direction, so its harmonics are multiplied out only once.
  void leave_cell(const Site &site, double /*length*/) override {
    if (passage_.empty())
      return;
    const bool is_owned = sampled_.owns(site.cell);
    const CellOptics *optics = is_owned ? &sampled_.optics[sampled_.number(site)] : nullptr;
    const double attenuation = is_owned ? basis_.attenuation(*optics) : 0;
    deposits_.traced_power += attenuation * std::exchange(passage_weight_, 0);

    std::vector<RayDeposits::Deposit> &lit = deposits_.cells[sampled_.key(site.cell, site.zone)];
    for (std::size_t k = 0; k * shapes_.size() < passage_.size(); ++k) {
      const double *const weights = &passage_[k * shapes_.size()];
      double *moment = moments_of(lit, first_term_ + k);
      for (std::size_t i = 0; i < shapes_.size(); ++i)
        for (const double harmonic : at_direction_)
          *moment++ += weights[i] * harmonic;
      if (!is_owned)
        continue;
      const double weight = std::accumulate(weights, weights + shapes_.size(), 0.);
      RayDeposits::Losses &losses = deposits_.losses[first_term_ + k];
      optics->for_each_constituent([&](double fraction, const Optics &part) {
        losses.absorbed[part.region] += fraction * part.absorption * weight;
      });
      losses.scattered += (attenuation - optics->absorption) * weight;
    }
    passage_.clear();
  }

  void exit(const PathExit &exit) override {
    if (!sampled_.owns(exit.face.cell) || has_overflowed())
      return;
    deposits_.exits.push_back(exit);
    deposits_.traced_power += exit.power;
    split(exit.delay, [&](std::size_t term, double share) {
      deposits_.losses[term].escaped += share * exit.power;
    });
  }

  /// Collective.
  void sum_losses() {
    const Ranks &ranks = sampled_.ranks;
    make_terms(std::size_t(ranks.max(double(deposits_.losses.size()))));
    for (RayDeposits::Losses &losses : deposits_.losses) {
      ranks.sum_each(losses.absorbed);
      losses = {losses.absorbed, ranks.sum(losses.escaped), ranks.sum(losses.scattered)};
    }
    deposits_.traced_power = ranks.sum(deposits_.traced_power);
  }

private:
  static constexpr double max_terms = 1 << 14;

  /// Calls add(term, share) in rising order.
  template <typename Add>
  void split(double delay, const Add &add) {
    if (deposits_.delay_spacing > 0) {
      const double place = std::min(delay, latest_delay_) / deposits_.delay_spacing;
      if (place > max_terms)
        return void(room_ = 0);
      const auto before = std::size_t(place);
      make_terms(before + 2);
      add(before, double(before + 1) - place);
      add(before + 1, place - double(before));
    } else if (basis_.rate.imag() != 0) {
      const Complex share = std::exp(-basis_.rate * delay);
      make_terms(2);
      add(0, share.real());
      add(1, share.imag());
    } else {
      make_terms(basis_.n_delay_powers);
      double share = std::exp(-basis_.rate.real() * delay);
      for (int k = 0; k < basis_.n_delay_powers; share *= delay / ++k)
        add(k, share);
    }
  }

  void make_terms(std::size_t n) {
    if (n > deposits_.losses.size())
      deposits_.losses.resize(n, {std::vector<double>(sampled_.problem.medium.n_materials())});
  }

  double *moments_of(std::vector<RayDeposits::Deposit> &lit, std::size_t term) {
    auto found = std::partition_point(lit.begin(), lit.end(),
                                      [term](const auto &other) { return other.term < term; });
    if (found == lit.end() || found->term != term) {
      found = lit.insert(found, {term, std::vector<double>(shapes_.size() * at_direction_.size())});
      room_ -= room_ > 0 && deposits_.delay_spacing > 0 ? 1 : 0;
    }
    return found->moments.data();
  }

  const SampledProblem &sampled_;
  const RayBasis &basis_;
  RayDeposits &deposits_;
  Harmonics harmonics_;
  std::vector<double> shapes_;
  Point direction_{};
  std::vector<double> at_direction_;
  std::vector<double> passage_; ///< [term from the first][shape]
  std::size_t first_term_ = 0;
  double passage_weight_ = 0;
  double latest_delay_ = 0; ///< Later light arrives after the run, and it matters not when.
  std::size_t room_;        ///< for further deposits
};

} // namespace

double RayDeposits::Losses::total() const {
  return std::accumulate(absorbed.begin(), absorbed.end(), escaped + scattered);
}

RayDeposits::RayDeposits(const SampledProblem &sampled, const Source &source, const RayBasis &basis,
                         double spacing)
    : problem(sampled.problem), n_shapes(basis.shapes.size()),
      n_harmonics(basis.harmonics.size()),
      delay_spacing(spacing) {
  for (; has_rays(source); delay_spacing *= 2) {
    DepositCollector collector(sampled, basis, *this);
    sampled.ranks.agree_on_errors(
        [&] { trace_rays(sampled, source, basis.attenuation, collector); });
    if (sampled.ranks.max(collector.has_overflowed() ? 1 : 0) == 0) {
      collector.sum_losses();
      return;
    }
    cells.clear();
    exits.clear();
    losses.clear();
    traced_power = 0;
  }
}

Point RayDeposits::current(const Deposit &deposit, std::size_t shape) const {
  // The first harmonics are the components of the direction, times the root of the dimension.
  const int dimension = problem.grid.dimension();
  Point current{};
  for (int axis = 0; axis < dimension; ++axis)
    current[axis] = deposit.moments[shape * n_harmonics + 1 + axis] / std::sqrt(dimension);
  return current;
}

double RayDeposits::flight_time(double share) const {
  std::size_t term = 0;
  for (double lost = 0; term < losses.size() && lost < share; ++term)
    lost += losses[term].total();
  return double(term) * delay_spacing;
}

} // namespace turbid
