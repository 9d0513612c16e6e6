#include "transport/upwind/blend.h"

#include <utility>

namespace turbid::upwind {
namespace {

class Blend : public Solution {
public:
  Blend(std::unique_ptr<Solution> earlier, std::unique_ptr<Solution> later, double share)
      : earlier_(std::move(earlier)), later_(std::move(later)), share_(share) {}

  Complex fluence(const Cell &cell, const Point &position) const override {
    return mix(earlier_->fluence(cell, position), later_->fluence(cell, position));
  }

  Complex mean_fluence(const Cell &cell) const override {
    return mix(earlier_->mean_fluence(cell), later_->mean_fluence(cell));
  }

  std::array<Complex, 3> mean_current(const Cell &cell) const override {
    return mix(earlier_->mean_current(cell), later_->mean_current(cell));
  }

  Complex exitance(const SurfaceFace &face, const Point &position) const override {
    return mix(earlier_->exitance(face, position), later_->exitance(face, position));
  }

  std::vector<Escape> escapes() const override {
    return mix(earlier_->escapes(), later_->escapes());
  }

  Balance balance() const override {
    const Balance a = earlier_->balance();
    const Balance b = later_->balance();
    return {mix(a.injected, b.injected), mix(a.absorbed, b.absorbed), mix(a.escaped, b.escaped),
            mix(a.stored, b.stored)};
  }

  Radiances radiances(const std::vector<Point> &positions) const override {
    Radiances result = earlier_->radiances(positions);
    result.values = mix(result.values, later_->radiances(positions).values);
    return result;
  }

private:
  Complex mix(Complex a, Complex b) const { return (1 - share_) * a + share_ * b; }

  Escape mix(const Escape &a, const Escape &b) const {
    return {a.face, a.position, mix(a.power, b.power)};
  }

  template <typename Sequence>
  Sequence mix(Sequence a, const Sequence &b) const {
    for (std::size_t i = 0; i < a.size(); ++i)
      a[i] = mix(a[i], b[i]);
    return a;
  }

  std::unique_ptr<Solution> earlier_;
  std::unique_ptr<Solution> later_;
  double share_;
};

} // namespace

std::unique_ptr<Solution> blend(std::unique_ptr<Solution> earlier, std::unique_ptr<Solution> later,
                                double share) {
  return std::make_unique<Blend>(std::move(earlier), std::move(later), share);
}

} // namespace turbid::upwind
