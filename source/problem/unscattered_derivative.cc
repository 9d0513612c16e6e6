#include "problem/unscattered_derivative.h"

namespace turbid {
namespace {

/// A cell dims all that comes after it on a ray, in proportion to the ray's length in the cell.
class DimmingCollector : public PathVisitor {
public:
  DimmingCollector(const Grid &grid, const UnscatteredReading &reading, const Ranks &ranks)
      : grid_(grid), reading_(reading), ranks_(ranks), slab_(grid, ranks.rank(), ranks.size()),
        derivative_(slab_.n_cells) {}

  void start_ray() override {
    if (passages_.size() > 100'000)
      settle();
    ray_starts_.push_back(passages_.size());
  }

  void visit(const PathPoint &point) override {
    const std::size_t cell = grid_.index(point.cell);
    if (!slab_.owns(cell))
      return;
    const Complex value = reading_.of_point(point);
    derivative_[cell - slab_.first_cell] -= value * point.depth;
    credit_last_passage(value);
  }

  void leave_cell(const Cell &cell, double length) override {
    passages_.push_back({grid_.index(cell), length});
    values_after_.emplace_back();
  }

  void exit(const PathExit &exit) override {
    if (slab_.owns(grid_.index(exit.face.cell)))
      credit_last_passage(reading_.of_exit(exit));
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
    ranks_.sum_each(values_after_);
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

  const Grid &grid_;
  const UnscatteredReading &reading_;
  const Ranks &ranks_;
  Slab slab_;
  std::vector<Complex> derivative_;
  std::vector<Passage> passages_;
  std::vector<Complex> values_after_; ///< between a passage's end and that of the next
  std::vector<std::size_t> ray_starts_;
};

} // namespace

std::vector<Complex>
unscattered_derivative(const Problem &problem, const Source &source,
                       const std::function<Attenuation(const Cell &)> &attenuation,
                       const UnscatteredReading &reading, const Ranks &ranks) {
  DimmingCollector collector(problem.grid, reading, ranks);
  trace_unscattered(problem, source, attenuation, collector);
  return collector.finish();
}

} // namespace turbid
