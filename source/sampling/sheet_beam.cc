#include "sampling/sheet_beam.h"

#include "geometry/simplex.h"
#include "sampling/beams.h"
#include "sampling/strips.h"

namespace turbid {
namespace {

/// Of a unit square of the sheet, across the beam; with a sign.
double foreshortening(const Sheet &sheet) {
  return dot(cross(sheet.edges[0], sheet.edges[1]), sheet.direction);
}

Point offset_on(const Sheet &sheet, double u, double v) {
  return along(along({}, sheet.edges[0], u), sheet.edges[1], v);
}

/// Values of u or v between strips that follow the cells before which they lie.
std::vector<double> strips_along(const RectilinearGrid &grid, const Sheet &sheet, int edge) {
  if (edge + 1 == grid.dimension())
    return {-0.5, 0.5};
  const Point across = normalized(cross(sheet.edges[1 - edge], sheet.direction));
  const double slope = dot(across, sheet.edges[edge]);
  const double reach = std::abs(slope) * sheet.sizes[edge] / 2;
  std::vector<double> limits = whole_strip_edges(grid, sheet.center, across, reach, reach);
  for (double &limit : limits)
    limit /= slope;
  std::sort(limits.begin(), limits.end());
  return limits;
}

std::vector<double> subdivided(const std::vector<double> &strips, int n_parts, int n_pixels) {
  std::vector<double> limits{strips.back()};
  for (std::size_t i = 1; i < strips.size(); ++i)
    for (int part = 0; part < n_parts; ++part)
      limits.push_back(strips[i - 1] + (strips[i] - strips[i - 1]) * part / n_parts);
  for (int pixel = 1; pixel < n_pixels; ++pixel)
    limits.push_back(strips.front() + (strips.back() - strips.front()) * pixel / n_pixels);
  std::sort(limits.begin(), limits.end());
  return limits;
}

/// Gathers light in tiles across the beam, which line up with the cells however the sheet is
/// turned.
class Tiling {
public:
  Tiling(const RectilinearGrid &grid, const Sheet &sheet)
      : sheet_(sheet), axes_(axes_across(sheet.direction, grid.dimension())) {
    for (int i = 0; i < 2; ++i) {
      const double reach = (std::abs(dot(axes_[i], sheet.edges[0])) * sheet.sizes[0] +
                            std::abs(dot(axes_[i], sheet.edges[1])) * sheet.sizes[1]) /
                           2;
      limits_[i] = whole_strip_edges(grid, sheet.center, axes_[i], reach, reach);
    }
    tiles_.resize(limits_[0].size() * limits_[1].size());
  }

  /// @param sizes Of a small part of the sheet about the offset.
  void add(const Point &offset, const TileLight::Pair &sizes, double power) {
    std::size_t tile = 0;
    TileLight::Pair place{};
    TileLight::Pair variances{};
    for (int i = 0; i < 2; ++i) {
      const std::vector<double> &limits = limits_[i];
      const double across = dot(axes_[i], offset);
      const auto upper = std::upper_bound(limits.begin() + 1, limits.end() - 1, across);
      const double scale = 1 / (upper[0] - upper[-1]);
      tile = tile * limits.size() + (upper - limits.begin());
      place[i] = (across - upper[-1]) * scale;
      for (int edge = 0; edge < 2; ++edge) {
        const double extent = sizes[edge] * dot(axes_[i], sheet_.edges[edge]) * scale;
        variances[i] += extent * extent / 12;
      }
    }
    tiles_[tile].add(power, place, variances);
  }

  std::vector<Ray> rays(int dimension) const {
    const Point normal = cross(sheet_.edges[0], sheet_.edges[1]);
    std::vector<Ray> rays;
    for (std::size_t i = 1; i < limits_[0].size(); ++i)
      for (std::size_t j = 1; j < limits_[1].size(); ++j) {
        const Box tile{{limits_[0][i - 1], limits_[1][j - 1]}, {limits_[0][i], limits_[1][j]}};
        const auto on_sheet = [&](const TileLight::Pair &place) {
          const Point across = tile.position({place[0], place[1]});
          const Point offset = along(along({}, axes_[0], across[0]), axes_[1], across[1]);
          return along(along(sheet_.center, offset, 1), sheet_.direction,
                       -dot(offset, normal) / foreshortening(sheet_));
        };
        tiles_[i * limits_[1].size() + j].add_rays(on_sheet, sheet_.direction, dimension, rays);
      }
    return rays;
  }

private:
  const Sheet &sheet_;
  std::array<Point, 2> axes_;
  std::array<std::vector<double>, 2> limits_;
  std::vector<TileLight> tiles_; ///< by their upper limits
};

std::vector<Ray> rays_of_sheet(const RectilinearGrid &grid, const Sheet &sheet) {
  constexpr double usual_samples = 5e5;
  std::vector<double> u = strips_along(grid, sheet, 0);
  std::vector<double> v = strips_along(grid, sheet, 1);
  const bool is_flat = grid.dimension() == 2;
  const auto n_parts = int(
      std::clamp(std::sqrt(usual_samples / double(u.size() * v.size())), 4., is_flat ? 128. : 32.));
  u = subdivided(u, n_parts, sheet.n_pixels[0]);
  v = subdivided(v, is_flat ? 1 : n_parts, sheet.n_pixels[1]);

  Tiling tiling(grid, sheet);
  const double scale = std::abs(foreshortening(sheet));
  for (std::size_t j = 1; j < v.size(); ++j)
    for (std::size_t i = 1; i < u.size(); ++i) {
      const double s = (u[i - 1] + u[i]) / 2;
      const double t = (v[j - 1] + v[j]) / 2;
      const TileLight::Pair sizes{u[i] - u[i - 1], v[j] - v[j - 1]};
      if (const double area = scale * sizes[0] * sizes[1]; area > 0)
        tiling.add(offset_on(sheet, s, t), sizes, area * (sheet.profile ? sheet.profile(s, t) : 1));
    }
  return tiling.rays(grid.dimension());
}

} // namespace

Beam sheet_beam(const Sheet &sheet, int dimension) {
  BuiltInRays rays{[=](const RectilinearGrid &grid, bool) { return rays_of_sheet(grid, sheet); }};
  rays.is_whole = true;
  rays.has_pattern = bool(sheet.profile);
  if (!rays.has_pattern)
    rays.detail = dimension == 2 ? sheet.sizes[0] : std::min(sheet.sizes[0], sheet.sizes[1]);
  return {rays, sheet.center, [rays](const Grid &grid) {
            double area = 0;
            for (const Ray &ray : rays(grid))
              area += ray.share;
            return area;
          }};
}

Beam pencil_array(const Sheet &sheet, const std::array<int, 2> &counts) {
  const auto place = [&](int edge, int i) {
    return counts[edge] == 1 ? 0 : sheet.sizes[edge] * (double(i) / (counts[edge] - 1) - 0.5);
  };
  SpaceRule pencils;
  for (int j = 0; j < counts[1]; ++j)
    for (int i = 0; i < counts[0]; ++i)
      pencils.push_back({along(sheet.center, offset_on(sheet, place(0, i), place(1, j)), 1),
                         sheet.profile ? sheet.profile(place(0, i), place(1, j)) : 1});

  BuiltInRays rays{
      [pencils, direction = sheet.direction](const RectilinearGrid &grid, bool will_spread) {
        std::vector<Ray> all;
        for (const auto &[position, share] : pencils)
          for (const Ray &ray : pencil_rays(grid, position, direction, will_spread))
            all.push_back({ray.origin, direction, share});
        return all;
      }};
  rays.has_pattern = true;
  return {rays, sheet.center};
}

} // namespace turbid
