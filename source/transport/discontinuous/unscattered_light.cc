#include "transport/discontinuous/unscattered_light.h"

namespace turbid::discontinuous {
namespace {

class Projector : public PathVisitor {
public:
  Projector(const Discretization &space, const Amplitude &amplitude, UnscatteredLight &light)
      : space_(space), amplitude_(amplitude), light_(light),
        harmonics_(space.ordinates.moment_stride()) {}

  void visit(const PathPoint &point) override {
    if (!space_.mesh.owns(point.cell))
      return;
    if (point.direction != direction_) {
      direction_ = point.direction;
      space_.ordinates.harmonics().evaluate(direction_, harmonics_.data());
    }
    const Complex weight = point.weight * amplitude_(point.delay);
    const NodeValues shapes = shape_values(space_.problem.grid, point.cell, point.position);
    for (int node = 0; node < space_.n_nodes; ++node)
      passage_[node] += shapes[node] * weight;
  }

  void leave_cell(const Cell &indices, double /*length*/) override {
    if (!space_.mesh.owns(indices))
      return;
    const std::size_t cell = space_.mesh.number(indices);
    const CellOptics &optics = space_.optics[cell];
    std::vector<double> &block = light_.moments[cell];
    block.resize(space_.cell_size());
    for (int node = 0; node < space_.n_nodes; ++node) {
      const Complex weight = std::exchange(passage_[node], 0);
      light_.balance.absorbed[optics.region] += optics.absorption * weight;
      light_.balance.stored -= optics.attenuation() * weight;
      for (int part = 0; part < space_.n_parts; ++part) {
        const double fluence = (part == 0 ? weight.real() : weight.imag()) / space_.node_volume();
        double *moments = &block[space_.cell_offset(0, part, node)];
        for (std::size_t m = 0; m < harmonics_.size(); ++m)
          moments[m] += fluence * harmonics_[m];
      }
    }
  }

  void exit(const PathExit &exit) override {
    if (!space_.mesh.owns(exit.face.cell))
      return;
    const Complex power = exit.power * amplitude_(exit.delay);
    light_.escapes.push_back({exit.face, exit.position, power});
    light_.balance.escaped += power;
    light_.balance.stored -= power;
  }

private:
  const Discretization &space_;
  const Amplitude &amplitude_;
  UnscatteredLight &light_;
  Point direction_{};
  std::vector<double> harmonics_;
  std::array<Complex, max_nodes> passage_{};
};

} // namespace

std::function<Attenuation(const Cell &)> ray_attenuation(const Discretization &space) {
  return [&space](const Cell &cell) {
    const CellOptics optics = space.mesh.owns(cell) ? space.optics[space.mesh.number(cell)]
                                                    : space.optics_reader.at(cell);
    return Attenuation{optics.attenuation(), 1 / optics.slowness};
  };
}

UnscatteredLight::UnscatteredLight(const Discretization &space, const Source &source,
                                   const Amplitude &amplitude)
    : balance(empty_balance(space)) {
  if (!std::holds_alternative<Beam>(source.light) &&
      !std::holds_alternative<PointLight>(source.light))
    return;
  Projector projector(space, amplitude, *this);
  space.ranks.agree_on_errors(
      [&] { trace_unscattered(space.problem, source, ray_attenuation(space), projector); });
  sum_over_ranks(balance, space.ranks);
  balance.injected = amplitude(0);
  balance.stored += balance.injected;
}

void UnscatteredLight::add_to(NodalLight &light, const Discretization &space) const {
  // The first harmonics are the components of the direction, times this.
  const double first_harmonic = std::sqrt(space.dimension);
  for (const auto &[cell, block] : moments)
    for (int node = 0; node < space.n_nodes; ++node) {
      light.fluence[cell * space.n_nodes + node] += space.moment(block.data(), node, 0);
      for (int axis = 0; axis < space.dimension; ++axis)
        light.current[cell * space.dimension + axis] +=
            space.moment(block.data(), node, 1 + axis) / (first_harmonic * space.n_nodes);
    }
}

} // namespace turbid::discontinuous
