#include "sampling/sampled_solution.h"

#include "sampling/probe_window.h"

namespace turbid {
namespace {

/// Calls add(number, share of the cell's tissue) for each piece of a cell.
template <typename Add>
void average_pieces(const SampledProblem &sampled, const Cell &cell, const Add &add) {
  const auto [first, end] = sampled.pieces_of(cell);
  double volume = 0;
  for (std::size_t piece = first; piece < end; ++piece)
    volume += sampled.volume(piece);
  for (std::size_t piece = first; piece < end; ++piece)
    add(piece, sampled.volume(piece) / volume);
}

/// For each detector: the mean fluence in its cells, over the highest of any cell. Collective.
std::vector<double> shares_of_peak(const SampledSolution &light) {
  const SampledProblem &sampled = light.sampled();
  double peak = std::numeric_limits<double>::min();
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell)
    peak = std::max(peak, std::abs(light.mean_fluence_in(cell)));
  peak = sampled.ranks.max(peak);
  std::vector<double> shares;
  for (const Detector &detector : sampled.problem.detectors) {
    const std::vector<std::size_t> cells = sampled.cells_of(detector.patch);
    double sum = 0;
    for (const std::size_t cell : cells)
      sum += std::abs(light.mean_fluence_in(cell));
    sum = sampled.ranks.sum(sum);
    shares.push_back(sum / std::max(1., sampled.ranks.sum(double(cells.size()))) / peak);
  }
  return shares;
}

/// Empty unless the terms can be those of light that is nowhere negative.
std::optional<TimeOfFlight> time_of_flight(double power, double first, double second) {
  // Light that all arrives at once has the variance 0, but for this share of the squared mean.
  constexpr double rounding = 1e-9;
  const double mean = first / power;
  const double variance = 2 * second / power - mean * mean;
  if (power > 0 && mean >= 0 && variance >= -rounding * mean * mean && std::isfinite(variance))
    return TimeOfFlight{mean, std::max(variance, 0.)};
  return {};
}

} // namespace

Complex SampledSolution::fluence(const Cell &cell, const Point &position) const {
  const auto [first, end] = sampled_.pieces_of(cell);
  if (first == end)
    return 0;
  std::size_t piece = first;
  while (piece + 1 < end && sampled_.cells[piece].zone != sampled_.partition.zone_at(position))
    ++piece;
  const Outline *const outline = sampled_.cells[piece].outline.get();
  return fluence_in(piece, outline != nullptr ? outline->bounds.nearest(position) : position);
}

Complex SampledSolution::mean_fluence(const Cell &cell) const {
  Complex mean;
  average_pieces(sampled_, cell,
                 [&](std::size_t piece, double share) { mean += share * mean_fluence_in(piece); });
  return mean;
}

std::array<Complex, 3> SampledSolution::mean_current(const Cell &cell) const {
  std::array<Complex, 3> mean{};
  average_pieces(sampled_, cell, [&](std::size_t piece, double share) {
    const std::array<Complex, 3> current = mean_current_in(piece);
    for (int axis = 0; axis < 3; ++axis)
      mean[axis] += share * current[axis];
  });
  return mean;
}

Complex SampledSolution::exitance(const SurfaceFace &face, const Point &position) const {
  std::optional<std::size_t> nearest;
  double least_gap = std::numeric_limits<double>::infinity();
  for (const Cell &cell : {face.cell, neighbour(face.cell, face.side)}) {
    if (!sampled_.grid.has(cell) || !sampled_.owns(cell))
      continue;
    const auto [first, end] = sampled_.pieces_of(cell);
    for (std::size_t piece = first; piece < end; ++piece)
      for (std::size_t i = sampled_.cells[piece].first_face; i < sampled_.cells[piece].end_face;
           ++i) {
        const TissueFace &facet = sampled_.faces[i];
        const double gap = distance(facet.center, position);
        if (!facet.is_interface() && facet.normal[face.side.axis] * face.side.sign() > 0 &&
            gap < least_gap) {
          nearest = i;
          least_gap = gap;
        }
      }
  }
  if (!nearest)
    return 0;
  return std::abs(sampled_.faces[*nearest].normal[face.side.axis]) *
         exitance_on(*nearest, position);
}

std::vector<Complex> SampledSolution::read_probes(const std::vector<Point> &positions) const {
  std::vector<Complex> fluences(positions.size());
  sampled_.ranks.agree_on_errors([&] {
    for (std::size_t i = 0; i < fluences.size(); ++i)
      for (const WeightedSite &site : sampled_.is_curved &&is_linear_in_cells()
                                          ? window_sites(sampled_, positions[i])
                                          : point_sites(sampled_, positions[i]))
        if (sampled_.owns(site.cell))
          fluences[i] += site.weight * fluence_in(sampled_.number(site), site.position);
  });
  sampled_.ranks.sum_each(fluences);
  return fluences;
}

std::vector<Complex> SampledSolution::read_detectors(const std::vector<Detector> &detectors) const {
  std::vector<Complex> powers(detectors.size());
  if (powers.empty())
    return powers;
  sampled_.ranks.agree_on_errors([&] {
    const std::vector<Escape> escaped = escapes();
    for (std::size_t i = 0; i < powers.size(); ++i) {
      const SampledPatch &patch = sampled_.sample(detectors[i].patch);
      if (patch.aperture())
        powers[i] = accepted_by(patch);
      else
        for (const SampledPatch::FacePoint &point : patch.points)
          powers[i] += point.area * exitance_on(point.face, point.position);
      for (const Escape &escape : escaped)
        if (patch.accepts(escape))
          powers[i] += escape.power;
    }
  });
  sampled_.ranks.sum_each(powers);
  return powers;
}

Complex SampledSolution::accepted_by(const SampledPatch & /*patch*/) const {
  throw std::logic_error("This light has no directions on the surface.");
}

PieceDerivatives SampledSolution::derivatives(const Patch & /*detector*/,
                                              const Importance::Share & /*importance*/) const {
  throw std::logic_error("Only steady light has derivatives.");
}

ShapeIntegrals SampledSolution::fluence_integrals() const {
  throw std::logic_error("Only steady light excites a dye this way.");
}

void SampledSolution::expand_in_time(const TimeTermVisitor & /*visit*/) const {
  throw std::logic_error("Only stationary light has a series in time.");
}

TimesOfFlight SampledSolution::times_of_flight() const {
  const std::vector<Detector> &detectors = sampled_.problem.detectors;
  if (sampled_.problem.regime != Regime::stationary || detectors.empty())
    return {};
  std::array<std::vector<Complex>, n_time_terms> terms;
  expand_in_time(
      [&](int k, const SampledSolution &term) { terms[k] = term.read_detectors(detectors); });

  const std::vector<double> shares = shares_of_peak(*this);
  TimesOfFlight times(detectors.size());
  for (std::size_t i = 0; i < times.size(); ++i)
    if (shares[i] >= darkness())
      times[i] = time_of_flight(terms[0][i].real(), terms[1][i].real(), terms[2][i].real());
  return times;
}

std::vector<Complex> sum_by_region(const SampledProblem &sampled,
                                   const std::vector<Complex> &by_piece) {
  std::vector<Complex> sums(sampled.problem.medium.n_materials());
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell)
    sampled.optics[cell].for_each_constituent([&](double fraction, const Optics &optics) {
      sums[optics.region] += fraction * by_piece[cell];
    });
  sampled.ranks.sum_each(sums);
  return sums;
}

Sensitivity gather_sensitivity(const SampledProblem &sampled, const PieceDerivatives &pieces) {
  const std::vector<Complex> zeros(sampled.slab.n_cells);
  Sensitivity sums{zeros, zeros, sum_by_region(sampled, pieces.absorption)};
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell) {
    sums.absorption[sampled.slab_index(cell)] += pieces.absorption[cell];
    sums.scattering[sampled.slab_index(cell)] += pieces.scattering[cell];
  }
  if (sampled.problem.exciting)
    sums.yield = zeros;
  for (std::size_t cell = 0; cell < pieces.yield.size(); ++cell)
    sums.yield[sampled.slab_index(cell)] += pieces.yield[cell];
  return sums;
}

} // namespace turbid
