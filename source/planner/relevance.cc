#include "planner/relevance.h"

#include <numeric>

namespace turbid::planner {
namespace {

/// The coarse guess is rough, so this lies well below the share that counts.
constexpr double least_absorbed = 0.007;

/// A region has its full weight if it absorbs this share of the light, or of what would reach the
/// instruments.
constexpr double much_absorbed = 0.04;
constexpr double large_effect = 0.25;

/// A field is read down to this share of its peak.
constexpr double dimmest_field = 1e-4;

/// Jumps are looked for on so many lines along each axis, each across one block.
constexpr int n_lines = 1200;
constexpr int steps_across_a_block = 32;

/// The contrast is this times the squared logarithm of the ratio, up to the largest.
constexpr double contrast_factor = 0.06;
constexpr double largest_logarithm = 4;

double sum_of(const std::vector<double> &values) {
  return std::accumulate(values.begin(), values.end(), std::numeric_limits<double>::min());
}

/// The source of the adjoint of all readings together, each over its size.
CoarseDiffusion::Weights adjoint_source(const Survey &survey, const SpaceRule &places,
                                        const CoarseDiffusion::Fluence &light) {
  CoarseDiffusion::Weights ends = survey.by_block(places);
  const double dim = dimmest_field * *std::max_element(light.begin(), light.end());
  for (std::size_t block = 0; block < light.size() && places.empty(); ++block)
    if (light[block] > dim)
      ends[block] = 1;
  // Each instrument has paths of its own, so their errors do not quite add up.
  const double count = std::pow(double(ends.size()), places.empty() ? 1 : 0.5);
  for (auto &[block, weight] : ends)
    weight = light[block] > 1e-10 * dim ? 1 / (count * light[block]) : 0;
  return ends;
}

} // namespace

Relevance::Relevance(const Survey &survey, const SpaceRule &collisions, const SpaceRule &places)
    : absorbs(survey.problem.medium.n_materials(), true), weights(absorbs.size(), 1),
      survey_(survey) {
  const Problem &problem = survey.problem;
  const Medium &lit_medium = problem.exciting ? *problem.exciting : problem.medium;
  const bool is_uniform =
      problem.medium.has_uniform_materials() && lit_medium.has_uniform_materials();
  if (is_uniform && problem.medium.regions.empty())
    return;
  const CoarseDiffusion &own = survey.own_light();
  const CoarseDiffusion &lit = survey.lit_light();
  const Fluence first = lit.solve(survey.by_block(collisions));
  const Fluence light = problem.exciting ? own.solve(lit.emission(first)) : first;
  const Fluence adjoint = own.solve(adjoint_source(survey, places, light));

  std::vector<double> absorbed(absorbs.size());
  const double escaped = own.add_losses(light, absorbed);
  for (std::size_t region = 0; region < absorbs.size(); ++region) {
    const double share = absorbed[region] / (escaped + sum_of(absorbed));
    absorbs[region] = share > least_absorbed;
    if (!lit_medium.material(region).dye.absorption)
      weights[region] = std::pow(std::min(share / much_absorbed, 1.), 2);
  }
  Fluence flows(light.size());
  add_light(own, light, adjoint, flows);
  if (problem.exciting)
    add_light(lit, first, lit.solve(lit.emission(adjoint)), flows);
  if (!is_uniform || problem.medium.has_voxels || survey.body.partition.has_curved_walls())
    find_jumps(flows);
}

/// @param flows Gains the integral of D |grad u| |grad z| over each block.
void Relevance::add_light(const CoarseDiffusion &medium, const Fluence &light,
                          const Fluence &adjoint, Fluence &flows) {
  std::vector<double> paths(weights.size());
  std::vector<double> effects(weights.size());
  for (const auto &[block, region, volume, strength] : medium.absorbers) {
    paths[region] += volume * light[block] * adjoint[block];
    effects[region] += strength * light[block] * adjoint[block];
  }
  for (std::size_t region = 0; region < weights.size(); ++region)
    weights[region] = std::clamp(
        std::max(paths[region] / sum_of(paths), effects[region] / std::max(1., sum_of(effects))) /
            large_effect,
        weights[region], 1.);
  for (std::size_t block = 0; block < flows.size(); ++block) {
    double of_light = 0;
    double of_adjoint = 0;
    if (medium.has_tissue(block))
      medium.for_each_neighbour(block, [&](std::size_t other, double conductance) {
        of_light += conductance * std::pow(light[other] - light[block], 2);
        of_adjoint += conductance * std::pow(adjoint[other] - adjoint[block], 2);
      });
    flows[block] += std::sqrt(of_light) * std::sqrt(of_adjoint) / 2;
  }
}

/// The blocks get lines in proportion to their flows.
void Relevance::find_jumps(const Fluence &flows) {
  const RectilinearGrid blocks(survey_.own_light().blocks.grid);
  const double share = sum_of(flows) / n_lines;
  double sum = share / 2;
  for (std::size_t block = 0, line = 0; block < flows.size(); ++block) {
    sum += flows[block];
    while (sum > share * double(line + 1)) {
      // These multiples fill the cube evenly.
      Point fractions = along({}, {0.819172513, 0.671043607, 0.549700478}, double(++line));
      for (double &fraction : fractions)
        fraction -= std::floor(fraction);
      for (int axis = 0; axis < survey_.dimension; ++axis)
        follow(blocks.position(blocks.cell(block), fractions), axis, share);
    }
  }
}

/// Along one block's width, about a position.
void Relevance::follow(Point position, int axis, double weight) {
  const Problem &problem = survey_.problem;
  const Blocks &blocks = survey_.own_light().blocks;
  const bool has_voxels = problem.medium.has_voxels;
  const double width = blocks.grid.spacing(axis);
  const int n_steps = has_voxels ? blocks.size[axis] : steps_across_a_block;
  const double step = width / n_steps;
  const double start = width * blocks.grid.locate(position)[axis] +
                       (has_voxels ? step / 2 : std::fmod(position[axis], step));
  const Box domain{{}, problem.grid.size()};

  std::vector<Point> scales; // as logarithms; not a number outside
  for (int i = 0; i <= n_steps; ++i) {
    position[axis] = start + i * step;
    const LightScales here = survey_.at(domain.interior().nearest(position));
    scales.push_back({here.is_tissue ? std::log(1 / here.free_path + 0.1 / width) : NAN,
                      std::log(1 / here.diffusion_length + 1 / width),
                      here.yield > 0 ? here.yield / survey_.highest_yield : 0});
  }
  const std::vector<double> &faces = survey_.faces[axis];
  const auto change = [&](int from, int to) {
    return distance(scales[std::max(from, 0)], scales[std::min(to, n_steps)]);
  };
  for (int i = 0; i < n_steps; ++i) {
    const double middle = start + (i + 0.5) * step;
    const auto face = std::lower_bound(faces.begin(), faces.end(), middle - step / 2);
    // A formula that changes over a few steps counts as a jump, and a smoother one hardly at all.
    const double whole = std::fmax(change(i, i + 1), has_voxels ? 0 : change(i - 1, i + 2));
    const double contrast = contrast_factor * change(i, i + 1) *
                            std::pow(std::min(whole, largest_logarithm), 2) / whole;
    if (contrast > 1e-5 && (face == faces.end() || *face > middle + step / 2))
      jumps_[axis].push_back({middle, weight * contrast / width});
  }
}

double Relevance::mixing(const GridLines &lines) const {
  double error = 0;
  for (int axis = 0; axis < survey_.dimension; ++axis)
    for (const auto &[position, weight] : jumps_[axis]) {
      const auto high = std::upper_bound(lines[axis].begin() + 1, lines[axis].end() - 1, position);
      error += weight *
               std::max(0., (position - high[-1]) * (high[0] - position) / (high[0] - high[-1]));
    }
  return error;
}

/// The error is the sum of weight times h/6. With the fewest cells, h goes as one over the root of
/// the weights' density.
void Relevance::limit(std::vector<AxisGrading> &axes, double allowed) const {
  const Grid &grid = survey_.problem.grid;
  const bool has_voxels = survey_.problem.medium.has_voxels;
  const auto bin = [&](int axis) { return survey_.own_light().blocks.grid.spacing(axis) / 4; };
  std::array<std::map<int, double>, 3> densities;
  double roots = 0;
  for (int axis = 0; axis < survey_.dimension; ++axis) {
    for (const auto &[position, weight] : jumps_[axis])
      densities[axis][int(position / bin(axis))] += weight / bin(axis);
    for (const auto &[place, density] : densities[axis])
      roots += bin(axis) * std::sqrt(density);
  }
  for (int axis = 0; axis < survey_.dimension; ++axis)
    for (const auto &[place, density] : densities[axis])
      axes[axis].limit(
          place * bin(axis), (place + 1) * bin(axis),
          std::max(6 * allowed / roots / std::sqrt(density), has_voxels ? grid.spacing(axis) : 0));
}

} // namespace turbid::planner
