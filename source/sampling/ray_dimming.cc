#include "sampling/ray_dimming.h"

#include "base/interruption.h"

namespace turbid {
namespace {

/// A cell dims all that comes after it on a ray, in proportion to the ray's length in the cell.
class DimmingCollector : public PathVisitor {
public:
  DimmingCollector(const SampledProblem &sampled, Amplitude amplitude, const Patch &detector,
                   const std::function<Complex(const PathPoint &)> &importance)
      : sampled_(sampled), detector_(sampled.sample(detector)), importance_(importance),
        amplitude_(std::move(amplitude)), derivative_(sampled.cells.size()),
        of_total_(sampled.cells.size()) {}

  void start_ray() override {
    if (passages_.size() > 100'000)
      settle();
    last_ = none;
  }

  void visit(const PathPiece &piece) override {
    if (!sampled_.owns(piece.cell))
      return;
    for (std::size_t q = 0; q < PathPiece::n_points; ++q) {
      const PathPoint point = piece.point(q);
      const Complex value = importance_(point) * point.weight * amplitude_(point.delay);
      derivative_[sampled_.number(point)] -= value * point.depth;
      read(value);
    }
  }

  void gain(double power) override {
    total_ += power;
    if (last_ != none)
      passages_[last_].gains_after += power;
  }

  void leave_cell(const Site &site, double length, double /*attenuation*/) override {
    passages_.push_back({sampled_.owns(site.cell) ? sampled_.number(site) : none, length, last_});
    values_after_.emplace_back();
    last_ = passages_.size() - 1;
  }

  void put_branch_aside() override { forks_.push_back(last_); }

  void take_up_branch() override {
    last_ = forks_.back();
    forks_.pop_back();
  }

  void exit(const PathExit &exit) override {
    if (sampled_.owns(exit.face.cell) && detector_.accepts(exit))
      read(exit.power * amplitude_(exit.delay));
  }

  /// The deposits are divided by the total, so the quotient rule applies.
  std::vector<Complex> finish() {
    settle();
    const Complex reading = sampled_.ranks.sum(reading_) / total_;
    for (std::size_t cell = 0; cell < derivative_.size(); ++cell)
      derivative_[cell] = (derivative_[cell] - reading * of_total_[cell]) / total_;
    return std::move(derivative_);
  }

private:
  static constexpr std::size_t none = -1;

  struct Passage {
    std::size_t cell; ///< none on another rank
    double length;
    std::size_t previous;
    double gains_after = 0;
  };

  void read(Complex value) {
    reading_ += value;
    if (last_ != none)
      values_after_[last_] += value;
  }

  /// Every rank traces the same rays, so all settle at the same moments.
  void settle() {
    sampled_.ranks.agree_on_errors(stop_if_asked);
    sampled_.ranks.sum_each(values_after_);
    for (std::size_t i = passages_.size(); i-- > 0;) {
      const auto &[cell, length, previous, gains_after] = passages_[i];
      if (cell != none) {
        derivative_[cell] -= values_after_[i] * length;
        of_total_[cell] -= gains_after * length;
      }
      if (previous != none) {
        values_after_[previous] += values_after_[i];
        passages_[previous].gains_after += gains_after;
      }
    }
    passages_.clear();
    values_after_.clear();
  }

  const SampledProblem &sampled_;
  const SurfacePatch &detector_;
  const std::function<Complex(const PathPoint &)> &importance_;
  Amplitude amplitude_;
  std::vector<Complex> derivative_;
  Complex reading_;
  double total_ = 1;             ///< The power, with the gains.
  std::vector<double> of_total_; ///< its derivative
  std::vector<Passage> passages_;
  std::vector<Complex> values_after_; ///< between a passage's end and those of the next
  std::size_t last_ = none;
  std::vector<std::size_t> forks_;
};

} // namespace

std::vector<Complex> dimming_of_rays(const SampledProblem &sampled, const UnscatteredLight &rays,
                                     const Source &source, const Attenuation &attenuation,
                                     const Patch &detector,
                                     const std::function<Complex(const PathPoint &)> &importance) {
  DimmingCollector collector(sampled, rays.amplitude(), detector, importance);
  trace_rays(sampled, source, attenuation, collector);
  return collector.finish();
}

} // namespace turbid
