#include "optodes/window_finder.h"

#include "sampling/accepted_cone.h"
#include "sampling/rays.h"

#include <algorithm>
#include <numeric>

namespace turbid::optodes {
namespace {

/// A window ends where the fluence is this share of the floor. The error that its rim causes at the
/// floor is about the square of that.
constexpr double rim_below_floor = 0.05;

/// A larger window saves less than sharing one set-up among the optodes does.
constexpr double largest_share = 0.6;

double read(const CoarseBody::Weights &weights, const CoarseBody::Fluence &fluence) {
  double sum = 0;
  for (const auto &[block, weight] : weights)
    sum += weight * fluence[block];
  return sum;
}

} // namespace

WindowFinder::WindowFinder(const Problem &problem, double floor, bool keeps_long_ways,
                           const Ranks &ranks)
    : floor(floor), problem_(problem),
      lost_ways_(std::min((keeps_long_ways ? 10 : 100) * floor, std::sqrt(floor) / 3)),
      coarse_(problem, ranks) {
  ranks.agree_on_errors([&] {
    const Body body(problem);
    for (const Source &source : problem.sources)
      lamps_.push_back(lamp_of(body, source));
    for (const Detector &detector : problem.detectors)
      instruments_.push_back(weights_of(body, detector.patch));
    for (const Point &probe : problem.probes) {
      const std::optional<std::size_t> block = coarse_.block_near(body.grid.locate(probe));
      instruments_.push_back(block ? Weights{{*block, 1}} : Weights());
    }
  });
}

/// Empty if a part of the patch is on a speck that the blocks have missed.
WindowFinder::Weights WindowFinder::weights_of(const Body &body, const Patch &patch) const {
  const double leakage = coarse_.leakage * accepted_share(problem_, patch);
  Weights weights;
  for (const PatchPoint &point : SurfacePatch(body, patch).quadrature(body.grid.slab(0, 1))) {
    const std::optional<std::size_t> block = coarse_.block_near(point.face.cell);
    if (!block)
      return {};
    weights[*block] += leakage * point.area;
  }
  return weights;
}

WindowFinder::Lamp WindowFinder::lamp_of(const Body &body, const Source &source) const {
  const Grid &grid = problem_.grid;
  const double face = std::pow(grid.cell_volume(), 1 - 1. / grid.dimension());
  Lamp lamp;
  if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light)) {
    lamp.powers = weights_of(body, diffuse->patch);
    const double sum = read(lamp.powers, Fluence(coarse_.n_cells.size(), 1));
    for (auto &[block, power] : lamp.powers)
      power /= sum;
    lamp.brightest = 1 / std::max(face, sum / coarse_.leakage);
  } else if (const auto *point = std::get_if<PointLight>(&source.light)) {
    if (const std::optional<std::size_t> block = coarse_.block_near(grid.locate(point->position)))
      lamp = {{{*block, 1}}, 0.1 / face};
  } else if (const auto *beam = std::get_if<Beam>(&source.light)) {
    std::map<std::size_t, double> by_cell;
    const double step = coarse_.blocks.grid.smallest_spacing() / 2;
    for (const RayStart &start : enter_tissue(body, *beam).starts) {
      lamp.brightest =
          std::max(lamp.brightest, (by_cell[grid.index(start.cell)] += start.share) / face);
      std::optional<std::size_t> block = coarse_.block_near(start.cell);
      if (!block)
        return {};
      // What would leave the tissue stays in the last block.
      for (double power = start.share, way = step; power > 0; way += step) {
        const Point next = along(start.position, start.direction, way);
        const std::size_t further = coarse_.blocks.index_of(grid.locate(next));
        const bool goes_on = power > floor * start.share && coarse_.has_tissue(further) &&
                             Box{{}, grid.size()}.distance_to(next) == 0;
        const double passing = goes_on ? power * std::exp(-step * coarse_.attenuation(*block)) : 0;
        lamp.powers[*block] += std::exchange(power, passing) - passing;
        block = further;
      }
    }
  }
  return lamp;
}

bool WindowFinder::is_wanted(std::size_t source, std::size_t instrument) const {
  return instrument >= problem_.detectors.size() ||
         problem_.detectors[instrument].reads(problem_.sources[source]);
}

double WindowFinder::gain(std::size_t instrument) const {
  double sum = 0;
  for (const auto &[block, weight] : instruments_[instrument])
    sum += weight;
  return sum;
}

/// The light times the importance of the ends, each over its reading, says what share of the
/// readings passes a place. The threshold on it falls until little is cut off at the rim.
void WindowFinder::add_ways(const Fluence &light, const std::vector<const Weights *> &ends,
                            double caution, std::vector<bool> &keeps) const {
  double peak = 0;
  for (std::size_t block = 0; block < light.size(); ++block)
    peak = std::max(peak, light[block] * coarse_.filling(block));
  const Fluence at_peak(light.size(), peak);
  Weights scaled;
  for (const Weights *end : ends)
    if (const double reading = read(*end, light); reading > 0) {
      // A bright reading's rare ways are all of its sensitivity to deep regions, and lie near.
      const double care = std::clamp(reading / read(*end, at_peak) / (3 * floor), 1.,
                                     std::max(1., lost_ways_ / skipped_share()));
      for (const auto &[block, weight] : *end)
        scaled[block] += care * weight / reading;
    }
  Fluence ways = coarse_.solve(scaled);
  for (std::size_t block = 0; block < ways.size(); ++block)
    ways[block] *= light[block];

  const double allowed = lost_ways_ / caution * std::sqrt(double(ends.size()));
  double threshold = allowed * *std::max_element(ways.begin(), ways.end());
  for (double cut_off = 2 * allowed; cut_off > allowed && threshold > 0;) {
    threshold /= 1.5;
    cut_off = 0;
    for (std::size_t block = 0; block < ways.size(); ++block)
      if (ways[block] > threshold)
        coarse_.for_each_neighbour(block, [&](std::size_t other, double conductance) {
          if (ways[other] <= threshold && !keeps[other])
            cut_off += conductance * std::sqrt(ways[block] * ways[other]);
        });
  }
  for (std::size_t block = 0; block < ways.size(); ++block)
    keeps[block] = keeps[block] || ways[block] > threshold;

  // An end of no width needs the blocks about it too. A wide one may reach into the dark.
  for (const Weights *end : ends)
    for (const auto &[block, weight] : *end)
      if (weight * light[block] > floor * read(*end, light))
        for (const Cell &near : cells_about(coarse_.blocks.grid, coarse_.blocks.grid.cell(block)))
          keeps[coarse_.blocks.grid.index(near)] = true;
}

Reach WindowFinder::whole_body(std::size_t n_partners) const {
  return {nullptr, std::accumulate(coarse_.n_cells.begin(), coarse_.n_cells.end(), 0.),
          std::vector<bool>(n_partners, true)};
}

/// Blocks without tissue are kept beside the others: they may hold slivers, and the true surface.
Reach WindowFinder::finish(std::vector<bool> keeps, std::vector<bool> partners) const {
  const Grid &grid = coarse_.blocks.grid;
  double n_cells = 0;
  for (std::size_t block = 0; block < keeps.size(); ++block) {
    if (!keeps[block] || !coarse_.has_tissue(block))
      continue;
    n_cells += coarse_.n_cells[block];
    for (const Cell &near : cells_about(grid, grid.cell(block)))
      if (!coarse_.has_tissue(grid.index(near)))
        keeps[grid.index(near)] = true;
  }
  if (Reach whole = whole_body(partners.size());
      n_cells == 0 || n_cells > largest_share * whole.n_cells)
    return whole;
  return {std::make_shared<Window>(problem_.grid, coarse_.blocks, std::move(keeps)), n_cells,
          std::move(partners)};
}

Reach WindowFinder::of_source(std::size_t source, double caution) const {
  const Lamp &lamp = lamps_[source];
  const auto is_unplaced = [](const Weights &weights) { return weights.empty(); };
  if (lamp.powers.empty() || std::any_of(instruments_.begin(), instruments_.end(), is_unplaced))
    return whole_body(instruments_.size());
  const Fluence light = coarse_.solve(lamp.powers);
  // A sliver of a block can be far brighter than any cell.
  double peak = 0;
  for (const auto &[block, power] : lamp.powers)
    peak = std::max(peak, lamp.brightest + light[block] * coarse_.filling(block));

  std::vector<bool> keeps(light.size());
  for (std::size_t block = 0; block < light.size(); ++block)
    keeps[block] = light[block] > rim_below_floor * floor * peak / caution;
  // However faint a part of the source is, it must enter through the true surface.
  for (const auto &[block, power] : lamp.powers)
    for (const Cell &near : cells_about(coarse_.blocks.grid, coarse_.blocks.grid.cell(block)))
      keeps[coarse_.blocks.grid.index(near)] = true;

  std::vector<bool> partners;
  std::vector<const Weights *> ends;
  for (std::size_t i = 0; i < instruments_.size(); ++i) {
    partners.push_back(is_wanted(source, i) &&
                       read(instruments_[i], light) > floor * floor * peak * gain(i) / caution);
    if (partners.back())
      ends.push_back(&instruments_[i]);
  }
  add_ways(light, ends, caution, keeps);
  return finish(std::move(keeps), std::move(partners));
}

Reach WindowFinder::of_detector(std::size_t detector, const std::vector<bool> &sources) const {
  std::vector<const Weights *> ends;
  for (std::size_t source = 0; source < sources.size(); ++source)
    if (sources[source])
      ends.push_back(&lamps_[source].powers);
  const Weights &own = instruments_[detector];
  if (own.empty() || std::any_of(ends.begin(), ends.end(), [](auto *end) { return end->empty(); }))
    return whole_body(sources.size());
  std::vector<bool> keeps(coarse_.n_cells.size());
  for (const auto &[block, weight] : own)
    for (const Cell &near : cells_about(coarse_.blocks.grid, coarse_.blocks.grid.cell(block)))
      keeps[coarse_.blocks.grid.index(near)] = true;
  add_ways(coarse_.solve(own), ends, 1, keeps);
  return finish(std::move(keeps), sources);
}

Tail WindowFinder::follow(const std::vector<std::pair<Cell, double>> &leaks) const {
  Weights powers;
  for (const auto &[cell, power] : leaks)
    if (const std::optional<std::size_t> block = coarse_.block_near(cell); block && power > 0)
      powers[*block] += power;
  Tail tail{std::vector<double>(problem_.medium.n_materials()), coarse_.solve(powers), {}};
  const Fluence &light = tail.fluence;
  const double escaped = coarse_.add_losses(light, tail.absorbed);
  const double total = std::accumulate(tail.absorbed.begin(), tail.absorbed.end(), escaped);
  for (double &absorbed : tail.absorbed)
    absorbed /= total > 0 ? total : 1;
  for (const Weights &instrument : instruments_)
    tail.readings.push_back(read(instrument, light));
  return tail;
}

bool WindowFinder::is_near_rim(const Window &window, const Cell &cell) const {
  bool is_near = false;
  if (const std::size_t block = coarse_.blocks.index_of(cell); coarse_.has_tissue(block))
    coarse_.for_each_neighbour(
        block, [&](std::size_t other, double) { is_near = is_near || !window.keeps[other]; });
  return is_near;
}

} // namespace turbid::optodes
