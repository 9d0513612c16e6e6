#include "planner/grading.h"

#include "geometry/bisection.h"
#include "geometry/normal.h"
#include "planner/flat_faces.h"

namespace turbid::planner {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();

// The widths of level 0.
constexpr double cells_to_nearest_source = 5;
constexpr double cells_per_diffusion_length = 3;
constexpr double cells_on_the_way = 6;
constexpr double cells_across_the_lit_part = 8;
constexpr double cells_across_a_region = 4;
constexpr double free_paths_at_a_source = 1.5;
constexpr double free_paths_at_a_face = 0.8;
constexpr double least_free_paths = 1. / 30;
constexpr double least_weight = 0.02;    ///< of a region that shapes the grid
constexpr double allowed_mixing = 0.012; ///< see Relevance

/// Beyond the lit part, cells only keep the fields positive, down to a millionth.
constexpr double diffusion_lengths_of_fields = 14;
constexpr double diffusion_lengths_per_far_cell = 1.3;
constexpr double diffusion_lengths_to_double = 5;

/// Readings at a staircase need its steps. A field gains more from even cells.
bool needs_steps(const Body &body, const Purpose &purpose) {
  return !purpose.most_cells && body.problem.medium.outside &&
         body.partition.outer_walls() == nullptr;
}

bool has_at_most(double most_cells, const RectilinearGrid &grid, const Shape &outside) {
  const auto n_cells = double(grid.n_cells());
  // A sparse body must not bring a grid that is too large even to store.
  if (n_cells <= most_cells || !outside || n_cells > 100 * most_cells)
    return n_cells <= most_cells;
  double count = 0;
  for (std::size_t i = 0; i < grid.n_cells() && count <= most_cells; ++i)
    count += outside(grid.center(grid.cell(i))) ? 0 : 1;
  return count <= most_cells;
}

/// How many of the problem's cells a source lights, down to the usual floor. Endless if they are
/// too thick for its light.
double count_lit_cells(const Survey &survey, const Source &source) {
  constexpr double floor = 1e-5;
  const SpaceRule collisions = survey.first_collisions(source);
  for (const WeightedPosition &collision : collisions)
    if (survey.at(collision.position).diffusion_length <
        RectilinearGrid(survey.problem.grid).largest_width())
      return endless;
  const CoarseDiffusion &medium = survey.lit_light();
  const CoarseDiffusion::Fluence light = medium.solve(survey.by_block(collisions));
  const double peak = *std::max_element(light.begin(), light.end());
  double count = 0;
  for (std::size_t block = 0; block < light.size(); ++block)
    count += light[block] > floor * peak ? medium.n_cells[block] : 0;
  return count;
}

bool are_own_cells(const GridLines &lines, const Grid &grid) {
  for (int axis = 0; axis < grid.dimension(); ++axis)
    for (std::size_t i = 0; i < lines[axis].size(); ++i)
      if (std::abs(lines[axis][i] / grid.spacing(axis) - double(i)) > 1e-6)
        return false;
  return true;
}

} // namespace

Grading::Grading(const Survey &survey, Purpose purpose)
    : survey_(survey), purpose_(std::move(purpose)) {
  const Problem &problem = survey.problem;
  const bool has_voxels = problem.medium.has_voxels || purpose_.most_cells;
  const GridLines faces = purpose_.most_cells ? flat_faces(problem, true) : survey.faces;
  for (int axis = 0; axis < survey.dimension; ++axis) {
    const double size = problem.grid.size()[axis];
    axes_.emplace_back(size, faces[axis], has_voxels ? problem.grid.cells()[axis] : 0);
    if (purpose_.most_cells)
      axes_.back().allow_splits(0, size, size);
    axes_.back().limit(0, size, size / 4);
  }
  for (const Source &source : purpose_.sources)
    grade_for(source);
  // A noisy scan or a crowd of sources must leave half of the lines free.
  if (purpose_.most_cells)
    for (AxisGrading &axis : axes_)
      axis.require_at_most(std::pow(*purpose_.most_cells, 1. / survey.dimension) / 2);
}

void Grading::grade_for(const Source &source) {
  patches_.clear();
  for (const Detector &detector : survey_.problem.detectors)
    if (detector.reads(source))
      patches_.push_back(detector.patch);
  for (int axis = 0; axis < survey_.dimension; ++axis)
    is_uniform_[axis] = is_uniform_[axis] && survey_.is_uniform_along(axis, source);
  SpaceRule collisions = survey_.first_collisions(source);
  if (collisions.empty())
    return;
  limit_at_collisions(collisions);
  limit_at_instruments(collisions);

  SpaceRule places;
  for (const Point &probe : survey_.problem.probes)
    places.push_back({probe, 1});
  for (const Patch &patch : patches_)
    places.push_back({survey_.place_of(patch, collisions), 1});
  std::vector<double> weights(survey_.problem.medium.n_materials(), 1);
  std::vector<bool> absorbs(weights.size());
  if (!purpose_.most_cells) {
    const auto relevance = relevances_[source.name] =
        std::make_shared<const Relevance>(survey_, collisions, places);
    relevance->limit(axes_, allowed_mixing);
    std::tie(weights, absorbs) = std::tie(relevance->weights, relevance->absorbs);
  }
  limit_at_regions(weights);
  if (const SpaceRule in_dye = survey_.collisions_in_dye(collisions); !in_dye.empty()) {
    limit_at_instruments(in_dye);
    collisions.insert(collisions.end(), in_dye.begin(), in_dye.end());
    for (WeightedPosition &collision : collisions)
      collision.weight /= 2;
  }

  // It holds the light's way from the source to every reading.
  Box lit{collisions[0].position, collisions[0].position};
  for (const SpaceRule *some : {&collisions, &places})
    for (const WeightedPosition &one : *some)
      lit.include(one.position);
  for (std::size_t region = 0; region < absorbs.size(); ++region)
    if (const auto nearest =
            absorbs[region] ? survey_.nearest_absorber(region, collisions) : std::nullopt)
      lit.include(*nearest);
  limit_within(lit, weights, purpose_.most_cells || (places.empty() && purpose_.has_fields));
}

double Grading::mixing(const Source &source, const GridLines &lines) const {
  const auto relevance = relevances_.find(source.name);
  return relevance == relevances_.end() ? 0 : relevance->second->mixing(lines);
}

void Grading::limit_about(const Point &center, double radius, double width) {
  for (int axis = 0; axis < survey_.dimension; ++axis) {
    axes_[axis].limit(center[axis] - radius, center[axis] + radius, width);
    axes_[axis].mark(center[axis]);
    // Larger steps would miss the instrument, and light bends about each of them.
    const double voxel = survey_.problem.grid.spacing(axis);
    const double reach = radius + voxel;
    if (needs_steps(survey_.body, purpose_)) {
      axes_[axis].keep_voxels(center[axis] - reach, center[axis] + reach);
      axes_[axis].limit(center[axis] - reach, center[axis] + reach, voxel / 2);
    }
  }
}

double Grading::distance_to_instruments(const Point &position) const {
  double least = endless;
  for (const Point &probe : survey_.problem.probes)
    least = std::min(least, distance(position, probe));
  for (const Patch &patch : patches_)
    if (!patch.side)
      least = std::min(least, std::max(std::abs(distance(position, patch.position) - patch.radius),
                                       patch.radius / 2));
  return least;
}

/// Along each axis, the collisions are sorted into groups. A wide group needs no finer cells.
void Grading::limit_at_collisions(const SpaceRule &unsorted) {
  const auto brightest = std::max_element(unsorted.begin(), unsorted.end(),
                                          [](auto &a, auto &b) { return a.weight < b.weight; });
  limit_about(unsorted.front().position, 0, endless);
  const double usual_path = survey_.free_path_near(brightest->position);
  const double peak_width = std::min(free_paths_at_a_source * usual_path,
                                     0.7 * survey_.sample_at(brightest->position).diffusion_length);
  for (int axis = 0; axis < survey_.dimension; ++axis) {
    SpaceRule collisions = unsorted;
    std::stable_sort(collisions.begin(), collisions.end(),
                     [axis](auto &a, auto &b) { return a.position[axis] < b.position[axis]; });
    auto collision = collisions.begin();
    double share = 0;
    for (const double end_share : {0.1, 0.25, 0.5, 0.75, 0.9, 1.}) {
      const double low = collision->position[axis];
      double width = endless;
      for (;; share += collision++->weight) {
        const double path = std::min(survey_.at(collision->position).free_path, 4 * usual_path);
        width = std::min(width, std::clamp(distance_to_instruments(collision->position) /
                                               cells_to_nearest_source,
                                           least_free_paths * path, free_paths_at_a_source * path));
        if (collision + 1 == collisions.end() || share + collision->weight >= end_share)
          break;
      }
      const double high = collision->position[axis];
      axes_[axis].limit(low, high, std::max(width, (high - low) / 2));
      if (purpose_.most_cells)
        resolve_collisions(axis, low, high, peak_width);
    }
  }
}

/// A field shows the peak under a narrow source, which undershoots in wider cells.
void Grading::resolve_collisions(int axis, double low, double high, double width) {
  axes_[axis].allow_splits(low, high, std::clamp(high - low, width / 3, width));
  if (const double voxel = survey_.problem.grid.spacing(axis); high - low < voxel) {
    axes_[axis].limit(low, high, voxel);
    axes_[axis].keep_voxels(low - voxel / 100, high + voxel / 100);
  }
}

void Grading::limit_at_instruments(const SpaceRule &collisions) {
  const auto width_at = [&](const Point &position, double radius) {
    const Point start = nearest_collision(position, collisions);
    const double span = distance(start, position);
    const double gap = std::abs(span - radius);
    const LightScales &near = survey_.sample_at(position);
    const double path = survey_.free_path_near(position);
    double width = std::min(std::max(gap, radius / 2) / cells_to_nearest_source,
                            std::max(near.diffusion_length, radius) / cells_per_diffusion_length);
    // No line follows a curved surface, so its boundary layer needs fine cells all round.
    if (radius > 0 && survey_.problem.medium.outside)
      width = std::min(width, 2 * path);
    for (int axis = 0; axis < survey_.dimension; ++axis)
      axes_[axis].limit(
          std::min(start[axis], position[axis]) - span / 4,
          std::max(start[axis], position[axis]) + span / 4,
          std::max(std::max(span, radius) / cells_on_the_way, least_free_paths * path));
    return std::max(width, least_free_paths * path);
  };
  for (const Point &probe : survey_.problem.probes)
    limit_about(probe, 0, width_at(probe, 0));
  for (const Patch &patch : patches_)
    if (!patch.side)
      limit_about(patch.position, patch.radius, width_at(patch.position, patch.radius));
}

/// Diffuse light decays on its way, and has a boundary layer at each face that it meets.
void Grading::limit_within(const Box &lit, const std::vector<double> &weights, bool is_for_field) {
  const RectilinearGrid &lattice = survey_.lattice;
  // The front of a pulse is far steeper than steady light.
  const double across_lit_part = length(lit.widths()) / cells_across_the_lit_part /
                                 (survey_.problem.regime == Regime::transient ? 2 : 1);
  for (int axis = 0; axis < survey_.dimension; ++axis) {
    if (needs_steps(survey_.body, purpose_))
      axes_[axis].limit(lit.low[axis], lit.high[axis], survey_.problem.grid.spacing(axis));
    const int n = lattice.cells()[axis];
    std::vector<double> widths(n, endless);
    std::vector<double> free_paths(n, endless);
    std::vector<double> diffusion_lengths(n, endless);
    for (std::size_t i = 0; i < survey_.samples.size(); ++i) {
      const LightScales &sample = survey_.samples[i];
      const double weight = weights[sample.region];
      if (weight < least_weight)
        continue;
      // An error of second order may be larger by one over its weight.
      const double slack = 1 / std::sqrt(weight);
      const double least_width = weight < 1 && survey_.problem.medium.has_voxels
                                     ? 2 * survey_.problem.grid.spacing(axis)
                                     : 0;
      const Cell cell = lattice.cell(i);
      const double gap = lit.distance_to(lattice.box(cell).nearest(lit.nearest(sample.position)));
      const double decay = sample.diffusion_length;
      if (gap < (purpose_.has_fields ? diffusion_lengths_of_fields : 1) * decay) {
        diffusion_lengths[cell[axis]] = std::min(diffusion_lengths[cell[axis]], decay);
        // A field is wanted all along the light's way, and readings only in the lit part.
        const double far_width =
            is_for_field ? (1 + std::pow(gap / decay / diffusion_lengths_to_double, 2)) /
                               cells_per_diffusion_length
                         : diffusion_lengths_per_far_cell;
        const double near_width = std::min(decay / cells_per_diffusion_length,
                                           std::max(across_lit_part, sample.free_path));
        const double width = slack * std::min(far_width * decay, near_width + gap / 3);
        widths[cell[axis]] = std::min(widths[cell[axis]], std::max(width, least_width));
      }
      free_paths[cell[axis]] = std::min(free_paths[cell[axis]],
                                        std::max(slack * sample.free_path, least_width) + gap / 2);
    }

    const std::vector<double> &faces = survey_.faces[axis];
    for (int i = 0; i <= n; ++i) {
      const double x = lattice.node(axis, i);
      if (i < n)
        axes_[axis].limit(x, lattice.node(axis, i + 1), widths[i]);
      if (i < n && purpose_.most_cells)
        axes_[axis].allow_splits(x, lattice.node(axis, i + 1), diffusion_lengths[i]);
      const bool is_face = i == 0 || i == n
                               ? !survey_.problem.boundary.mirror[Side{axis, i == n}.index()]
                               : std::any_of(faces.begin(), faces.end(), [&](double face) {
                                   return std::abs(face - x) < 1e-7 * lattice.size()[axis];
                                 });
      if (is_face)
        axes_[axis].limit(
            x, x,
            (i == 0 || i == n ? free_paths_at_a_face : 2 * free_paths_at_a_face) *
                std::min(free_paths[std::max(i - 1, 0)], free_paths[std::min(i, n - 1)]));
    }
  }
}

void Grading::limit_at_curves(const Shape &shape) {
  const std::shared_ptr<const Walls> walls = walls_of(shape);
  for (std::size_t i = 0; walls && i < walls->list.size(); ++i)
    for (int axis = 0; axis < survey_.dimension; ++axis)
      if (const auto &curve = walls->list[i].round; curve && curve->reach(axis) > 0) {
        const double reach = curve->reach(axis);
        const auto [low, high] = std::minmax(curve->start[axis], curve->end[axis]);
        axes_[axis].limit(low - reach, high + reach,
                          2 * curve->radius * curve->radius / reach / cells_across_a_region);
      }
}

void Grading::limit_at_regions(const std::vector<double> &weights) {
  const Medium &medium = survey_.problem.medium;
  for (std::size_t region = 0; region < medium.n_materials(); ++region) {
    if (region > 0 && weights[region] < least_weight)
      continue;
    const Shape &shape = region == 0 ? medium.outside : medium.regions[region - 1].shape;
    limit_at_curves(shape);
    // Of a formula or a label, only the extent is known.
    const auto walls = walls_of(shape);
    const std::optional<Box> &extent = survey_.extents[region];
    for (int axis = 0; axis < survey_.dimension && extent && !(walls && walls->list[0].normal);
         ++axis)
      axes_[axis].limit(extent->low[axis], extent->high[axis],
                        extent->widths()[axis] / cells_across_a_region);
  }
}

GridLines Grading::lines(double level, int fewest_layers) const {
  GridLines lines;
  for (int axis = 0; axis < survey_.dimension; ++axis)
    lines[axis] = is_uniform_[axis] ? std::vector{0., survey_.lattice.size()[axis]}
                                    : axes_[axis].lines(std::exp2(level / 4));

  for (std::vector<double> &layers = lines[survey_.dimension - 1];
       int(layers.size()) <= fewest_layers;) {
    auto widest = layers.begin() + 1;
    for (auto line = widest; line != layers.end(); ++line)
      widest = line[0] - line[-1] > widest[0] - widest[-1] ? line : widest;
    layers.insert(widest, (widest[0] + widest[-1]) / 2);
  }
  return lines;
}

GridLines lines_within(const Survey &survey, double most_cells, int fewest_layers) {
  const Problem &problem = survey.problem;
  const auto lights_few = [&](const Source &source) {
    return count_lit_cells(survey, source) <= most_cells;
  };
  if (!has_at_most(most_cells, RectilinearGrid(problem.grid), problem.medium.outside) &&
      std::all_of(problem.sources.begin(), problem.sources.end(), lights_few))
    return {};

  const Grading grading(survey, {problem.sources, true, most_cells});
  const auto fits = [&](double level) {
    return has_at_most(most_cells, RectilinearGrid(grading.lines(level, fewest_layers)),
                       problem.medium.outside);
  };
  // From the coarsest grid, to where only the voxels and their splits are left.
  double coarse = -40;
  double fine = 60;
  if (fits(fine))
    coarse = fine;
  while (fine - coarse > 0.02) {
    const double middle = (coarse + fine) / 2;
    (fits(middle) ? coarse : fine) = middle;
  }
  const GridLines lines = grading.lines(coarse, fewest_layers);
  return are_own_cells(lines, problem.grid) ? GridLines() : lines;
}

} // namespace turbid::planner
