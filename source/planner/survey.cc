#include "planner/survey.h"

#include "angles/quadrature.h"
#include "base/extremes.h"
#include "geometry/bisection.h"
#include "geometry/normal.h"
#include "planner/flat_faces.h"
#include "sampling/beams.h"
#include "sampling/rays.h"
#include "sampling/source_fields.h"

namespace turbid::planner {
namespace {

std::vector<RoundWall> round_walls(const Medium &medium) {
  std::vector<RoundWall> curves;
  const auto add = [&](const Shape &shape) {
    if (const std::shared_ptr<const Walls> walls = walls_of(shape))
      for (const Wall &wall : walls->list)
        if (wall.round)
          curves.push_back(*wall.round);
  };
  add(medium.outside);
  for (const Region &region : medium.regions)
    add(region.shape);
  return curves;
}

RectilinearGrid lattice_of(const Grid &grid, GridLines lines) {
  const int n = grid.dimension() == 2 ? 128 : 32;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double size = grid.size()[axis];
    std::vector<double> &own = lines[axis];
    for (int i = 0; i <= n; ++i)
      own.push_back(size * i / n);
    std::sort(own.begin(), own.end());
    own.erase(std::unique(own.begin(), own.end(),
                          [size](double a, double b) { return b - a < 1e-8 * size; }),
              own.end());
    own.back() = size;
  }
  return RectilinearGrid(std::move(lines));
}

/// At most about `most` of the items, spread by their weights, each standing for those left out.
template <typename Item, typename Weight>
std::vector<Item> thinned(const std::vector<Item> &items, Weight Item::*weight, int most) {
  double total = 0;
  for (const Item &item : items)
    total += item.*weight;
  std::vector<Item> kept;
  double sum = 0;
  double taken = 0;
  int n_marks = 0;
  // Uneven marks, which no lattice of rays keeps step with.
  const auto next_mark = [&] { return (n_marks + std::fmod(0.5 + 0.618034 * n_marks, 1)) / most; };
  for (const Item &item : items) {
    for (sum += item.*weight / total; n_marks < most && next_mark() < sum;)
      ++n_marks;
    if (double(n_marks) / most > taken) {
      kept.push_back(item);
      kept.back().*weight = double(n_marks) / most - taken;
      taken = double(n_marks) / most;
    }
  }
  return kept;
}

bool has_same_optics(const LightScales &a, const LightScales &b) {
  return a.is_tissue == b.is_tissue && a.region == b.region && a.absorption == b.absorption &&
         a.free_path == b.free_path && a.diffusion_length == b.diffusion_length &&
         a.yield == b.yield;
}

} // namespace

Point nearest_collision(const Point &position, SpaceRule collisions) {
  const auto gap = [&](const WeightedPosition &collision) {
    return distance(collision.position, position);
  };
  std::sort(collisions.begin(), collisions.end(),
            [&](auto &a, auto &b) { return gap(a) < gap(b); });
  double share = 0;
  for (const WeightedPosition &collision : collisions)
    if ((share += collision.weight) > 0.08)
      return collision.position;
  return collisions.back().position;
}

Survey::Survey(const Problem &problem, std::optional<Complex> rate)
    : problem(problem), rate(rate.value_or(Complex(0, problem.angular_frequency()))),
      dimension(problem.grid.dimension()), body(problem), faces(flat_faces(problem)),
      curves(round_walls(problem.medium)), lattice(lattice_of(problem.grid, faces)),
      extents(problem.medium.n_materials()), reader_(body), exciting_reader_(body) {
  for (std::size_t i = 0; i < lattice.n_cells(); ++i) {
    const LightScales &here = samples.emplace_back(at(lattice.center(lattice.cell(i))));
    if (!here.is_tissue)
      continue;
    highest_yield = std::max(highest_yield, here.yield);
    const Box box = lattice.box(lattice.cell(i));
    Box &extent = extents[here.region].emplace(extents[here.region].value_or(box));
    extent.include(box.low);
    extent.include(box.high);
  }
  for (const RoundWall &curve : curves)
    if (const Point center = Box{{}, lattice.size()}.nearest(between(curve.start, curve.end, 0.5));
        curve.radius < lattice.largest_width()) {
      specks_.emplace_back(at(center), std::pow(1.7 * curve.radius, dimension));
      highest_yield = std::max(highest_yield, specks_.back().first.yield);
    }
  find_higher_moments(problem.medium);
  if (problem.exciting)
    find_higher_moments(*problem.exciting);

  for (int axis = 0; axis < dimension; ++axis) {
    is_uniform_[axis] = lies_between_mirrors(problem, axis) && faces[axis].empty();
    for (const RoundWall &curve : curves)
      is_uniform_[axis] = is_uniform_[axis] && curve.reach(axis) == 0;
    for (std::size_t i = 0; i < samples.size() && is_uniform_[axis]; ++i) {
      Cell first = lattice.cell(i);
      first[axis] = 0;
      is_uniform_[axis] = has_same_optics(samples[i], samples[lattice.index(first)]);
    }
  }
}

void Survey::find_higher_moments(const Medium &medium) {
  std::vector<Extremes> anisotropies(medium.n_materials());
  for (const LightScales &here : samples)
    if (here.is_tissue)
      anisotropies[here.region].include(medium.material(here.region).anisotropy(here.position));
  for (std::size_t region = 0; region < anisotropies.size(); ++region)
    for (int degree = 2; degree <= 4 && !anisotropies[region].is_empty(); ++degree)
      for (const double g : {anisotropies[region].low, anisotropies[region].high})
        higher_moments = std::max(
            higher_moments,
            std::abs(medium.material(region).phase_function->moment(dimension, degree, g)));
}

LightScales Survey::at(const Point &position) const {
  constexpr double endless = std::numeric_limits<double>::infinity();
  if (problem.medium.outside && problem.medium.outside(position))
    return {position, false, 0, 0, endless, endless};
  LightScales scales = scales_of(reader_.complete(problem.medium.at(position)), position);
  if (problem.exciting) {
    const CellOptics optics = exciting_reader_.complete(problem.exciting->at(position));
    const LightScales exciting = scales_of(optics, position);
    scales.yield = optics.yield;
    scales.free_path = std::min(scales.free_path, exciting.free_path);
    scales.diffusion_length = std::min(scales.diffusion_length, exciting.diffusion_length);
  }
  return scales;
}

LightScales Survey::scales_of(const CellOptics &optics, const Point &position) const {
  return {position,
          true,
          optics.region,
          optics.absorption,
          1 / (optics.absorption + optics.reduced_scattering()),
          optics.diffusion_length(dimension, rate)};
}

const CoarseDiffusion &Survey::own_light() const {
  return own_light_ ? *own_light_ : own_light_.emplace(problem, rate.real());
}

const CoarseDiffusion &Survey::lit_light() const {
  if (!problem.exciting)
    return own_light();
  if (!exciting_light_) {
    exciting_problem_ = problem;
    exciting_problem_.medium = *problem.exciting;
    exciting_light_.emplace(exciting_problem_, rate.real(), own_light().blocks);
  }
  return *exciting_light_;
}

CoarseDiffusion::Weights Survey::by_block(const SpaceRule &positions) const {
  CoarseDiffusion::Weights powers;
  for (const auto &[position, weight] : positions)
    if (const std::optional<std::size_t> block =
            own_light().block_near(problem.grid.locate(position)))
      powers[*block] += weight;
  return powers;
}

double Survey::free_path_near(const Point &position) const {
  double path = 0;
  double least_gap = std::numeric_limits<double>::infinity();
  const double reach = length(lattice.size()) / 16;
  const Point corner{1, 1, dimension == 3 ? 1. : 0.};
  lattice.for_each_overlap({along(position, corner, -reach), along(position, corner, reach)},
                           [&](const Cell &cell, const Box &) {
                             const LightScales &sample = samples[lattice.index(cell)];
                             if (const double gap = distance(sample.position, position);
                                 sample.is_tissue && gap < least_gap) {
                               least_gap = gap;
                               path = sample.free_path;
                             }
                           });
  return path > 0 ? std::min(path, 4 * reach) : 4 * reach;
}

Point Survey::place_of(const Patch &patch, const SpaceRule &collisions) const {
  if (!patch.side)
    return patch.position;
  Point place{};
  for (const auto &[position, weight] : collisions)
    place = along(place, position, weight);
  place[patch.side->axis] = patch.side->upper ? lattice.size()[patch.side->axis] : 0;
  return place;
}

/// Straight on, until the light is spent or has left.
void Survey::add_collisions_along(Point position, const Point &direction, double share,
                                  SpaceRule &collisions) const {
  const Box domain{{},
                   {lattice.size()[0], lattice.size()[1], dimension == 3 ? lattice.size()[2] : 0}};
  const double longest = length(domain.high) / 100;
  // Even in a void, the place where the light enters counts.
  collisions.push_back({position, 0.05 * share});
  double step = 1e-4 * longest;
  for (double left = 1; left > 0.01; position = along(position, direction, step)) {
    const Point middle = along(position, direction, step / 2);
    if (domain.distance_to(middle) > 1e-6 * longest)
      return;
    const double free_path = at(domain.nearest(middle)).free_path;
    step = std::min({4 * step, longest, std::max(free_path / 4, 1e-6 * longest)});
    const double lost = -left * std::expm1(-step / free_path);
    collisions.push_back({domain.nearest(along(position, direction, step / 2)), share * lost});
    left -= lost;
  }
}

void Survey::add_collisions(const FieldLight &fields, SpaceRule &collisions) const {
  const Quadrature directions = octant_gauss_quadrature(dimension, 2, dimension == 2 ? 16 : 4);
  const auto size_of = [&](const RadianceFunction &function, const Point &position) {
    const int n_times = function.depends_on_time && &function != &fields.initial ? 4 : 1;
    double sum = 0;
    for (int i = 0; function && i < n_times; ++i)
      for (int n = 0; n < (function.depends_on_direction ? directions.size() : 1); ++n)
        sum += std::abs(function.value(position, directions.directions[n],
                                       problem.time.end * i * i / (n_times * n_times)));
    return sum;
  };
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Cell cell = lattice.cell(i);
    const Point &center = samples[i].position;
    if (!samples[i].is_tissue)
      continue;
    collisions.push_back({center, lattice.volume(cell) * (size_of(fields.volume, center) +
                                                          size_of(fields.initial, center))});
    for (const Side side : sides_of(dimension))
      if (const Cell next = neighbour(cell, side);
          !lattice.has(next) || !samples[lattice.index(next)].is_tissue) {
        const Point on_face = lattice.face(cell, side).center();
        collisions.push_back(
            {on_face, lattice.area(cell, side.axis) * size_of(fields.inflow, on_face)});
      }
  }
}

SpaceRule Survey::first_collisions(const Source &source) const {
  SpaceRule collisions;
  if (const auto *beam = std::get_if<Beam>(&source.light)) {
    for (const RayStart &start : thinned(enter_tissue(body, *beam).starts, &RayStart::share, 200))
      add_collisions_along(start.position, start.direction, start.share, collisions);
  } else if (const auto *point = std::get_if<PointLight>(&source.light)) {
    const Quadrature rule = octant_gauss_quadrature(dimension, 8, dimension == 2 ? 128 : 16);
    collisions.push_back({point->position, 0.2});
    for (const Point &direction : rule.directions)
      add_collisions_along(point->position, direction, 1. / rule.size(), collisions);
  } else if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light)) {
    for (const PatchPoint &point :
         SurfacePatch(body, diffuse->patch).quadrature(body.grid.slab(0, 1)))
      collisions.push_back({point.position, point.area});
  } else {
    add_collisions(SourceFields(problem, source), collisions);
  }
  return thinned(collisions, &WeightedPosition::weight, 400);
}

SpaceRule Survey::collisions_in_dye(const SpaceRule &collisions) const {
  if (highest_yield == 0 || collisions.empty())
    return {};
  const CoarseDiffusion::Fluence light = lit_light().solve(by_block(collisions));
  SpaceRule in_dye;
  const auto add = [&](const LightScales &here, double volume) {
    // However deep the dye is, it is the only light.
    const double fluence = 1e-200 + light[lit_light().blocks.index_at(here.position)];
    if (here.yield > 0)
      in_dye.push_back({here.position, volume * fluence * here.yield / highest_yield});
  };
  for (std::size_t i = 0; i < samples.size(); ++i)
    add(samples[i], lattice.volume(lattice.cell(i)));
  for (const auto &[here, volume] : specks_)
    add(here, volume);
  return thinned(in_dye, &WeightedPosition::weight, 400);
}

std::optional<Point> Survey::nearest_absorber(std::size_t region,
                                              const SpaceRule &collisions) const {
  const SpaceRule few = thinned(collisions, &WeightedPosition::weight, 12);
  std::optional<Point> nearest;
  double least = std::numeric_limits<double>::infinity();
  for (const LightScales &sample : samples)
    for (std::size_t i = 0; sample.region == region && sample.absorption > 0 && i < few.size(); ++i)
      if (const double gap = distance(sample.position, few[i].position); gap < least) {
        least = gap;
        nearest = sample.position;
      }
  return nearest;
}

bool Survey::is_uniform_along(int axis, const Source &source) const {
  if (!is_uniform_[axis])
    return false;
  if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light))
    return diffuse->patch.side.has_value();
  if (const auto *fields = std::get_if<FieldLight>(&source.light))
    return !fields->initial && !fields->inflow && !fields->volume;
  const auto *beam = std::get_if<Beam>(&source.light);
  if (beam == nullptr || rays_of(*beam).has_pattern)
    return false;

  constexpr int n_strips = 7;
  const Grid strips(dimension, lattice.size(), {n_strips, n_strips, n_strips});
  std::array<double, n_strips> shares{};
  for (const RayStart &start : enter_tissue({problem, RectilinearGrid(strips)}, *beam).starts) {
    if (std::abs(start.direction[axis]) > 1e-9)
      return false;
    shares[start.cell[axis]] += start.share;
  }
  return std::all_of(shares.begin(), shares.end(),
                     [](double share) { return std::abs(share * n_strips - 1) < 1e-6; });
}

} // namespace turbid::planner
