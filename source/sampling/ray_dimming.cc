#include "sampling/ray_dimming.h"

#include "sampling/pulse.h"

namespace turbid {
namespace {

/// A cell dims all that comes after it on a ray, in proportion to the ray's length in the cell.
class DimmingCollector : public PathVisitor {
public:
  DimmingCollector(const SampledProblem &sampled, const Source &source, const Patch &detector,
                   const std::function<Complex(const PathPoint &)> &importance)
      : sampled_(sampled), slab_(sampled.slab), detector_(detector), importance_(importance),
        amplitude_(steady_amplitude(sampled.problem, source)), derivative_(slab_.n_cells) {}

  void start_ray() override {
    if (passages_.size() > 100'000)
      settle();
    ray_starts_.push_back(passages_.size());
  }

  void visit(const PathPoint &point) override {
    const std::size_t cell = sampled_.grid.index(point.cell);
    if (!slab_.owns(cell))
      return;
    const Complex value = importance_(point) * point.weight * amplitude_(point.delay);
    derivative_[cell - slab_.first_cell] -= value * point.depth;
    credit_last_passage(value);
  }

  void leave_cell(const Cell &cell, double length) override {
    passages_.push_back({sampled_.grid.index(cell), length});
    values_after_.emplace_back();
  }

  void exit(const PathExit &exit) override {
    if (sampled_.owns(exit.face.cell) && sampled_.covers(detector_, exit.face, exit.position))
      credit_last_passage(exit.power * amplitude_(exit.delay));
  }

  std::vector<Complex> finish() {
    settle();
    return std::move(derivative_);
  }

private:
  struct Passage {
    std::size_t cell;
    double length;
  };

  void credit_last_passage(Complex value) {
    if (passages_.size() > ray_starts_.back())
      values_after_.back() += value;
  }

  /// Every rank traces the same rays, so all settle at the same moments.
  void settle() {
    sampled_.ranks.sum_each(values_after_);
    std::size_t i = passages_.size();
    for (auto start = ray_starts_.rbegin(); start != ray_starts_.rend(); ++start)
      for (Complex downstream; i > *start;) {
        downstream += values_after_[--i];
        if (slab_.owns(passages_[i].cell))
          derivative_[passages_[i].cell - slab_.first_cell] -= downstream * passages_[i].length;
      }
    passages_.clear();
    values_after_.clear();
    ray_starts_.clear();
  }

  const SampledProblem &sampled_;
  const Slab &slab_;
  const Patch &detector_;
  const std::function<Complex(const PathPoint &)> &importance_;
  Amplitude amplitude_;
  std::vector<Complex> derivative_;
  std::vector<Passage> passages_;
  std::vector<Complex> values_after_; ///< between a passage's end and that of the next
  std::vector<std::size_t> ray_starts_;
};

} // namespace

std::vector<Complex> dimming_of_rays(const SampledProblem &sampled, const Source &source,
                                     const Attenuation &attenuation, const Patch &detector,
                                     const std::function<Complex(const PathPoint &)> &importance) {
  DimmingCollector collector(sampled, source, detector, importance);
  trace_rays(sampled, source, attenuation, collector);
  return collector.finish();
}

} // namespace turbid
