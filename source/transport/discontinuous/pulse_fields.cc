#include "transport/discontinuous/pulse_fields.h"

#include <numeric>

namespace turbid::discontinuous {
namespace {

AngularField in_single(const Discretization &space) {
  AngularField field(space.ordinates.n_octants());
  for (SweepVector &octant : field)
    octant = SweepVector(space.n_cells() * space.radiance_size() / 2, space.ranks);
  return field;
}

} // namespace

PulseFields::PulseFields(Iteration &iteration, const Source &source,
                         std::shared_ptr<const RayDeposits> rays, double shift)
    : iteration_(iteration), space_(iteration.space()), rays_(std::move(rays)),
      source_(space_, source), radiance_(in_single(space_)), next_radiance_(in_single(space_)),
      ray_strengths_(std::max<std::size_t>(rays_->losses.size(), 1)) {
  basis.shift = shift;
}

/// Solves s r + dr/d(delay) = s (the last r). Only the first field has any at the delay 0.
std::vector<double> PulseFields::next_ray_strengths() const {
  const double half = basis.shift * rays_->delay_spacing / 2;
  std::vector<double> next{fields_.empty() ? 1. : 0.};
  for (std::size_t k = 1; k < ray_strengths_.size(); ++k)
    next.push_back(((1 - half) * next.back() + half * (ray_strengths_[k - 1] + ray_strengths_[k])) /
                   (1 + half));
  return next;
}

void PulseFields::add_field() {
  std::vector<double> strengths = next_ray_strengths();
  source_.update({rays_, [strengths, spacing = rays_->delay_spacing](double delay) {
                    return strengths[std::lround(delay / spacing)];
                  }});
  SweepTerms terms;
  terms.rate = basis.shift;
  terms.in_single = true;
  terms.earlier_radiance = fields_.empty() ? nullptr : &radiance_;
  for (std::size_t octant = 0; octant < radiance_.size(); ++octant)
    terms.radiance[octant] = next_radiance_[octant].data();
  iteration_.accelerate_for(basis.shift);
  if (!fields_.empty())
    unknowns_ = 0;
  // An error here lasts through the whole run, so dim readings count as in a steady solve.
  std::vector<double> field = flatten(iteration_.solve(
      source_, terms, unknowns_, Iteration::History::skip, space_.instrument_cells()));
  n_sweeps += iteration_.n_sweeps();

  const double kept = fields_.empty() ? 0 : product(field, fields_.back());
  for (std::size_t i = 0; i < field.size() && kept != 0; ++i)
    field[i] -= kept * fields_.back()[i];
  const double fresh = std::sqrt(product(field, field));
  if (fields_.empty()) {
    basis.strength = fresh;
    basis.injected = source_.injected_power();
  } else {
    basis.kept.push_back(kept);
    basis.fresh.push_back(fresh);
  }
  for (double &value : field)
    value /= fresh;
  for (std::size_t k = 0; k < strengths.size(); ++k)
    ray_strengths_[k] = (strengths[k] - kept * ray_strengths_[k]) / fresh;
  for (std::size_t octant = 0; octant < radiance_.size(); ++octant)
    for_each_entry(space_.n_cells() * space_.radiance_size(),
                   [v = radiance_[octant].room_for<float>(),
                    w = next_radiance_[octant].room_for<float>(), h = float(kept),
                    scale = float(1 / fresh)](std::size_t i) { v[i] = scale * (w[i] - h * v[i]); });
  keep(std::move(field));
}

std::vector<double> PulseFields::flatten(const NodalLight &light) const {
  std::vector<double> field;
  const auto append = [&field](const std::vector<Complex> &values) {
    for (const Complex value : values)
      field.push_back(value.real());
  };
  for (const std::vector<Complex> *values :
       {&light.fluence, &light.current, &light.exitance, &light.accepted})
    append(*values);
  std::vector<double> in_cell;
  const auto radiance_in = [&](std::size_t cell, int octant) {
    const float *const first =
        next_radiance_[octant].room_for<float>() + cell * space_.radiance_size();
    in_cell.assign(first, first + space_.radiance_size());
    return in_cell.data();
  };
  for (const auto &at_probe : radiances_at(space_, space_.problem.probes, radiance_in).values)
    append(at_probe);
  field.shrink_to_fit();
  return field;
}

/// That of two radiances over the speed, as far as their fluence and current tell it.
double PulseFields::product(const std::vector<double> &a, const std::vector<double> &b) const {
  const int n_nodes = space_.n_nodes;
  const int dimension = space_.dimension;
  double sum = 0;
  for (std::size_t cell = 0; cell < space_.n_cells(); ++cell) {
    const auto over = [&](std::size_t first, int n) {
      return std::inner_product(&a[first], &a[first] + n, &b[first], 0.);
    };
    sum += space_.volume(cell) * space_.crossings[cell].time / space_.density(cell) *
           (over(cell * n_nodes, n_nodes) / n_nodes +
            dimension * over(space_.n_cells() * n_nodes + cell * dimension, dimension));
  }
  return space_.ranks.sum(sum);
}

void PulseFields::keep(std::vector<double> field) {
  const std::vector<double> &own = fields_.emplace_back(std::move(field));
  std::vector<double> &products = basis.products.emplace_back();
  for (const std::vector<double> &other : fields_)
    products.push_back(product(own, other));

  if (fields_.size() == 1) {
    const auto end = own.begin() + std::ptrdiff_t(space_.n_cells() * space_.n_nodes);
    const auto peak = std::max_element(own.begin(), end);
    if (const double highest = space_.ranks.max(peak == end ? 0 : *peak);
        peak != end && *peak == highest)
      brightest_ = peak - own.begin();
  }
  std::vector<double> unit(fields_.size());
  unit.back() = 1;
  NodalLight light = sum(unit).first;
  basis.losses.push_back(losses(space_, light));
  const Instant solution(space_, std::move(light), {}, {rays_, [](double) { return 0; }}, {});
  std::vector<double> &values = readings.emplace_back();
  for (const std::vector<Complex> &some : {solution.read_probes(space_.problem.probes),
                                           solution.read_detectors(space_.problem.detectors)})
    for (const Complex value : some)
      values.push_back(value.real());
  values.push_back(space_.ranks.sum(brightest_ ? own[*brightest_] : 0));
}

void PulseFields::release_memory() {
  radiance_.clear();
  next_radiance_.clear();
  unknowns_ = {};
  iteration_.release_memory();
}

std::pair<NodalLight, Radiances> PulseFields::sum(const std::vector<double> &factors) const {
  const Quadrature all = space_.ordinates.all();
  std::pair<NodalLight, Radiances> result(NodalLight(space_), {all.directions, all.weights, {}});
  auto &[light, at_probes] = result;
  at_probes.values.resize(space_.problem.probes.size(), std::vector<Complex>(all.weights.size()));

  std::size_t first = 0;
  const auto fill = [&](std::vector<Complex> &values) {
    run_ranges(values.size(), [&](std::size_t begin, std::size_t end) {
      std::array<double, 512> sums{};
      for (; begin < end; begin += sums.size()) {
        const std::size_t size = std::min(end - begin, sums.size());
        sums.fill(0);
        for (std::size_t j = 0; j < factors.size(); ++j) {
          const double factor = factors[j];
          const double *const field = &fields_[j][first + begin];
          for (std::size_t i = 0; i < size && factor != 0; ++i)
            sums[i] += factor * field[i];
        }
        std::copy_n(sums.begin(), size, &values[begin]);
      }
    });
    first += values.size();
  };
  for (std::vector<Complex> *values :
       {&light.fluence, &light.current, &light.exitance, &light.accepted})
    fill(*values);
  for (std::vector<Complex> &at_probe : at_probes.values)
    fill(at_probe);
  return result;
}

} // namespace turbid::discontinuous
