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
      : sampled_(sampled), basis_(basis), deposits_(deposits), harmonics_(basis.harmonics),
        shapes_(deposits.n_shapes), at_direction_(deposits.n_harmonics),
        by_piece_(sampled.cells.size() + 1), room_(16 * sampled.cells.size() + (1 << 17)) {
    double slowness = 0;
    for (const CellOptics &optics : sampled.optics)
      slowness = std::max(slowness, optics.slowness);
    latest_delay_ =
        2 * sampled.problem.time.end + length(sampled.grid.size()) * sampled.ranks.max(slowness);
  }

  bool has_overflowed() const { return room_ == 0; }

  void visit(const PathPiece &piece) override {
    const RectilinearGrid &grid = sampled_.grid;
    const int layer = piece.cell[grid.layer_axis()];
    if (layer < sampled_.slab.first_layer - basis_.halo ||
        layer >= sampled_.slab.end_layer + basis_.halo || has_overflowed())
      return;
    if (std::exchange(direction_, piece.direction) != piece.direction)
      harmonics_.evaluate(direction_, at_direction_.data());
    std::array<Point, PathPiece::n_points> fractions{};
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const double low = grid.node(axis, piece.cell[axis]);
      const double scale = 1 / grid.width(axis, piece.cell[axis]);
      for (std::size_t q = 0; q < fractions.size(); ++q)
        fractions[q][axis] = std::clamp((piece.positions[q][axis] - low) * scale, 0., 1.);
    }
    basis_.shapes.evaluate(fractions, shapes_.data());
    for (std::size_t q = 0; q < fractions.size(); ++q) {
      split(piece.delays[q], [&](std::size_t term, double share) {
        if (passage_.empty())
          first_term_ = term;
        const std::size_t offset = (term - first_term_) * shapes_.size();
        if (passage_.size() <= offset)
          passage_.resize(offset + shapes_.size());
        const double weight = share * piece.weights[q];
        for (std::size_t i = 0; i < shapes_.size(); ++i)
          passage_[offset + i] += weight * shapes_[i][q];
      });
      passage_weight_ += piece.weights[q];
    }
  }

  void gain(double power) override { total_ += power; }

  /// A passage has one direction, so its harmonics are multiplied out only once.
  void leave_cell(const Site &site, double /*length*/, double attenuation) override {
    if (passage_.empty())
      return;
    const bool is_owned = sampled_.owns(site.cell);
    const std::size_t piece = is_owned ? sampled_.number(site) : sampled_.cells.size();
    const CellOptics *optics = is_owned ? &sampled_.optics[piece] : nullptr;
    deposits_.traced_power += (is_owned ? attenuation : 0) * std::exchange(passage_weight_, 0);

    std::vector<RayDeposits::Deposit> *&lit = by_piece_[piece];
    if (lit == nullptr || !is_owned)
      lit = &deposits_.cells[sampled_.key(site.cell, site.zone)];
    for (std::size_t k = 0; k * shapes_.size() < passage_.size(); ++k) {
      const double *const weights = &passage_[k * shapes_.size()];
      double *moment = moments_of(*lit, first_term_ + k);
      for (std::size_t i = 0; i < shapes_.size(); ++i, moment += at_direction_.size()) {
        const double weight = weights[i];
#pragma omp simd
        for (std::size_t m = 0; m < at_direction_.size(); ++m)
          moment[m] += weight * at_direction_[m];
      }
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

  /// Sums the losses, and takes out what the roulette has gained. Collective.
  void finish() {
    const Ranks &ranks = sampled_.ranks;
    make_terms(std::size_t(ranks.max(double(deposits_.losses.size()))));
    const auto scale = [this](std::vector<double> &values) {
      for (double &value : values)
        value /= total_;
    };
    for (RayDeposits::Losses &losses : deposits_.losses) {
      ranks.sum_each(losses.absorbed);
      scale(losses.absorbed);
      losses.escaped = ranks.sum(losses.escaped) / total_;
      losses.scattered = ranks.sum(losses.scattered) / total_;
    }
    deposits_.traced_power = ranks.sum(deposits_.traced_power) / total_;
    for (auto &[key, lit] : deposits_.cells)
      for (RayDeposits::Deposit &deposit : lit)
        scale(deposit.moments);
    for (PathExit &exit : deposits_.exits)
      exit.power /= total_;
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
      double share = basis_.rate == 0. ? 1 : std::exp(-basis_.rate.real() * delay);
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
  std::vector<PathPiece::Values> shapes_;
  Point direction_{};
  std::vector<double> at_direction_;
  /// Saves the search in the map. The last is for the pieces of other ranks.
  std::vector<std::vector<RayDeposits::Deposit> *> by_piece_;
  std::vector<double> passage_; ///< [term from the first][shape]
  std::size_t first_term_ = 0;
  double passage_weight_ = 0;
  double total_ = 1;        ///< The power, with the gains.
  double latest_delay_ = 0; ///< Later light arrives after the run, and it matters not when.
  std::size_t room_;        ///< for further deposits
};

} // namespace

double RayDeposits::Losses::total() const {
  return std::accumulate(absorbed.begin(), absorbed.end(), escaped + scattered);
}

RayDeposits::RayDeposits(const SampledProblem &sampled, const Source &source, const RayBasis &basis,
                         double spacing)
    : problem(sampled.problem), n_shapes(basis.shapes.size()), n_harmonics(basis.harmonics.size()),
      delay_spacing(spacing) {
  for (; has_rays(source); delay_spacing *= 2) {
    DepositCollector collector(sampled, basis, *this);
    sampled.ranks.agree_on_errors(
        [&] { trace_rays(sampled, source, basis.attenuation, collector); });
    if (sampled.ranks.max(collector.has_overflowed() ? 1 : 0) == 0) {
      collector.finish();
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
