#include "sampling/fan.h"

#include "angles/gauss_rule.h"
#include "sampling/strips.h"

#include <numeric>

namespace turbid {
namespace {

// Their multiples fill the unit interval evenly; those of the last two, the unit square.
constexpr double golden_step = 0.6180339887498949;
constexpr double plastic_step = 0.7548776662466927;
constexpr double second_plastic_step = 0.5698402909980532;

constexpr double usual_most_rays = 1 << 18;
constexpr double most_rays_on_rings = 1 << 21;

double fraction_of(double number) {
  return number - std::floor(number);
}

/// Rays come in sets with the symmetry of a square, so that none leans to a side.
int n_images(int dimension) {
  return dimension == 2 ? 2 : 4;
}

struct Sprayer {
  /// @param turn From one image to the next, 0 to 1.
  void spray(const Ray &axis, double angle, double turn, double share) const {
    const int n = n_images(dimension);
    for (int image = 0; image < n && share > 0; ++image)
      visit({axis.origin,
             tilted(axis.direction, angle, (image + (dimension == 2 ? 0 : turn)) / n, dimension),
             axis.share * share / n});
  }

  /// All origins take one Gauss rule. Each direction then is an even beam, which leaves no noise.
  void on_rings(const std::vector<Ray> &axes, double half_angle, int n_rings, int n_turns) const {
    const GaussRule rule(n_rings);
    std::vector<double> angles;
    std::vector<double> weights;
    for (int ring = 0; ring < n_rings; ++ring) {
      const double place = rule.points[ring];
      angles.push_back(Fan{Fan::Kind::cone, half_angle}.angle(place, dimension));
      weights.push_back(rule.weights[ring] * std::cos(angles.back()));
    }
    const double sum = n_turns * std::accumulate(weights.begin(), weights.end(), 0.);
    for (const Ray &axis : axes)
      for (int ring = 0; ring < n_rings; ++ring)
        for (int i = 0; i < n_turns; ++i)
          spray(axis, angles[ring], (i + fraction_of(0.5 + ring * golden_step)) / n_turns,
                weights[ring] / sum);
  }

  /// Each origin takes a spiral of its own, which falls between those of its neighbours.
  void on_spirals(const std::vector<Ray> &axes, const Fan &fan, int n_levels) const {
    const bool is_radial = fan.kind == Fan::Kind::radial;
    const double step = dimension == 2 || is_radial ? golden_step : plastic_step;
    for (std::size_t i = 0; i < axes.size(); ++i)
      for (int level = 0; level < n_levels; ++level) {
        // Neighbouring levels shift against each other, which keeps each origin's mean angle.
        const double shift = fraction_of(0.5 + double(i) * step);
        const double inner = (level + (level % 2 == 0 || is_radial ? shift : 1 - shift)) / n_levels;
        const double angle = fan.angle(inner, dimension);
        const double turn =
            fraction_of(0.5 + level * golden_step + double(i) * second_plastic_step);
        spray(axes[i], angle, is_radial ? inner : turn,
              (fan.intensity ? fan.intensity(angle) : 1) / n_levels);
      }
  }

  int dimension;
  const std::function<void(const Ray &)> &visit;
};

/// About how many cells the rays cross at a given distance from their axes.
double n_lit_cells(const RectilinearGrid &grid, const std::vector<Ray> &axes, double spread) {
  Box origins{axes[0].origin, axes[0].origin};
  for (const Ray &axis : axes)
    origins.include(axis.origin);
  const double extent = std::min(length(origins.widths()), length(grid.size()));
  const double width = grid.usual_width();
  const double across = (2 * spread + extent) / width;
  return grid.dimension() == 2 ? across : pi / 2 * across * spread / width;
}

} // namespace

double Fan::angle(double inner, int dimension) const {
  if (kind == Kind::radial)
    return pi / 2;
  if (kind == Kind::fibre)
    return std::asin((dimension == 2 ? inner : std::sqrt(inner)) * std::sin(half_angle));
  return dimension == 2 ? inner * half_angle
                        : 2 * std::asin(std::sqrt(inner) * std::sin(half_angle / 2));
}

Point tilted(const Point &axis, double angle, double turn, int dimension) {
  const auto [u, v] = axes_across(axis, dimension);
  const double sine = std::sin(angle);
  return along(along(along({}, axis, std::cos(angle)), u, sine * std::cos(2 * pi * turn)), v,
               sine * std::sin(2 * pi * turn));
}

void spread_rays(const RectilinearGrid &grid, const std::vector<Ray> &axes, const Fan &fan,
                 double reach, double detail, const std::function<void(const Ray &)> &visit) {
  if (axes.empty())
    return;
  const bool is_flat = grid.dimension() == 2;
  const Sprayer sprayer{grid.dimension(), visit};
  const double n_sets = double(axes.size()) * n_images(grid.dimension());
  const double spread = 2 * reach * std::sin(fan.half_angle / 2);

  // Tracing them is to take no longer than solving, or than crossing two million cells.
  const auto n_cells = double(grid.n_cells());
  const double most_rays =
      std::min(std::max(4 * n_cells, 2e6 / (3 * std::cbrt(n_cells))), usual_most_rays);
  const double n_rings = std::clamp(std::ceil(spread / grid.usual_width()),
                                    std::round(2 + 5 * fan.half_angle), is_flat ? 32. : 16.);
  if (fan.kind == Fan::Kind::fibre && detail >= 2 * spread &&
      n_sets * n_rings <= most_rays_on_rings)
    return sprayer.on_rings(axes, fan.half_angle, int(n_rings),
                            is_flat ? 1
                                    : int(std::clamp(most_rays / (n_sets * n_rings), 1., n_rings)));

  const double n_rays = std::clamp((is_flat ? 256 : 64) * n_lit_cells(grid, axes, spread), 1024.,
                                   is_flat ? usual_most_rays / 8 : most_rays);
  const bool has_two_directions = is_flat && fan.kind == Fan::Kind::radial;
  sprayer.on_spirals(axes, fan, has_two_directions ? 1 : 2 * int(std::ceil(n_rays / (2 * n_sets))));
}

} // namespace turbid
