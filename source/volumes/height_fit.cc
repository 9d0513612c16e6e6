#include "volumes/height_fit.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <numeric>

namespace turbid {
namespace {

/// The fit takes the columns within this reach, weighted by a bell of this width.
constexpr int window_reach = 4;
constexpr double window_width = 2.5;
constexpr int window_size = 2 * window_reach + 1;

/// On a round surface, a terrace is at most five times as long as the next. One that is this many
/// times as long is a flat face, which ends at an edge.
constexpr int flat_ratio = 10;
constexpr int longest_terrace = 4 * flat_ratio;

/// The surface stays between the centers of a face's two voxels.
constexpr double largest_shift = 0.45;

std::array<double, 6> monomials(double u, double v) {
  return {1, u, v, u * u, u * v, v * v};
}

/// The columns about a face.
class Terrain {
public:
  Terrain(const VoxelZones &zones, const Cell &below, int axis)
      : zones_(zones), origin_(below), axis_(axis), lower_(zone(0, 0, 0)), upper_(zone(0, 0, 1)) {}

  bool is_thick() const { return zone(0, 0, -1) == lower_ && zone(0, 0, 2) == upper_; }

  /// Of a column, given that of its neighbour.
  std::optional<int> height(int u, int v, int beside) const {
    if (!zones_.grid.has(voxel(u, v, 0)))
      return {};
    const int below = zone(u, v, beside);
    const int above = zone(u, v, beside + 1);
    if (below == lower_ && above == upper_)
      return beside;
    if (below == lower_ && above == lower_ && zone(u, v, beside + 2) == upper_)
      return beside + 1;
    if (below == upper_ && above == upper_ && zone(u, v, beside - 1) == lower_)
      return beside - 1;
    return {};
  }

  /// Whether the face's terrace is flat along a direction: it has no step at its ends, or one after
  /// which the next follows far too soon for a round surface.
  bool is_flat_along(int du, int dv) const {
    const auto run = [&](int first, int sign, int level) {
      int n = 0;
      while (n < longest_terrace &&
             height(sign * (first + n) * du, sign * (first + n) * dv, level) == level)
        ++n;
      return n;
    };
    const std::array<int, 2> ends{run(0, -1, 0), run(0, 1, 0)};
    bool has_step = false;
    for (int k = 0; k < 2; ++k) {
      const int sign = 2 * k - 1;
      const int level = height(sign * ends[k] * du, sign * ends[k] * dv, 0).value_or(0);
      if (level == 0)
        continue;
      has_step = true;
      // A run that the grid's end cuts short says nothing.
      const int next = run(ends[k], sign, level);
      const int end = sign * (ends[k] + next);
      if (flat_ratio * next < ends[0] + ends[1] && zones_.grid.has(voxel(end * du, end * dv, 0)))
        return true;
    }
    return !has_step;
  }

private:
  Cell voxel(int u, int v, int level) const {
    Cell cell = origin_;
    cell[axis_] += level;
    cell[(axis_ + 1) % 3] += u;
    cell[(axis_ + 2) % 3] += v;
    return cell;
  }

  int zone(int u, int v, int level) const { return zones_.at(voxel(u, v, level)); }

  const VoxelZones &zones_;
  Cell origin_;
  int axis_;
  int lower_;
  int upper_;
};

struct TerrainColumn {
  int u;
  int v;
  int height;
};

std::vector<TerrainColumn> reach_columns(const Terrain &terrain) {
  std::array<std::array<bool, window_size>, window_size> is_known{};
  is_known[window_reach][window_reach] = true;
  std::vector<TerrainColumn> columns{{0, 0, 0}};
  for (std::size_t next = 0; next < columns.size(); ++next)
    for (const auto &[du, dv] : {std::pair(1, 0), {-1, 0}, {0, 1}, {0, -1}}) {
      const int u = columns[next].u + du;
      const int v = columns[next].v + dv;
      if (std::max(std::abs(u), std::abs(v)) > window_reach ||
          is_known[u + window_reach][v + window_reach])
        continue;
      if (const std::optional<int> height = terrain.height(u, v, columns[next].height)) {
        is_known[u + window_reach][v + window_reach] = true;
        columns.push_back({u, v, *height});
      }
    }
  return columns;
}

/// Along one axis; the values sum to 1.
double window_weight(int offset) {
  static const std::array<double, window_size> weights = [] {
    std::array<double, window_size> bell{};
    double sum = 0;
    for (int i = 0; i < window_size; ++i)
      sum += bell[i] = std::exp(-std::pow((i - window_reach) / window_width, 2) / 2);
    for (double &weight : bell)
      weight /= sum;
    return bell;
  }();
  return weights[offset + window_reach];
}

std::array<double, 6> least_squares(const std::vector<TerrainColumn> &columns) {
  dealii::FullMatrix<double> products(6);
  dealii::Vector<double> loads(6);
  for (const auto &[u, v, height] : columns) {
    const std::array<double, 6> terms = monomials(u, v);
    const double weight = window_weight(u) * window_weight(v);
    for (int i = 0; i < 6; ++i) {
      loads(i) += weight * terms[i] * height;
      for (int j = 0; j < 6; ++j)
        products(i, j) += weight * terms[i] * terms[j];
    }
  }
  // Where too few columns decide them, slopes are 0, and curvatures sooner so.
  for (int i = 1; i < 6; ++i)
    products(i, i) += (i < 3 ? 1e-9 : 0.1) * products(0, 0);
  products.gauss_jordan();
  dealii::Vector<double> solution(6);
  products.vmult(solution, loads);
  std::array<double, 6> coefficients{};
  std::copy(solution.begin(), solution.end(), coefficients.begin());
  return coefficients;
}

} // namespace

std::optional<HeightFit> HeightFit::of(const VoxelZones &zones, const Cell &below, int axis) {
  const Terrain terrain(zones, below, axis);
  if (!terrain.is_thick())
    return {};
  HeightFit fit{axis, {below[0] + 0.5, below[1] + 0.5, below[2] + 0.5}};
  fit.center[axis] += 0.5;

  const std::vector<TerrainColumn> columns = reach_columns(terrain);
  double coverage = 0;
  for (const TerrainColumn &column : columns)
    coverage += window_weight(column.u) * window_weight(column.v);
  fit.trust = std::pow(coverage / (zones.grid.dimension() == 2 ? window_weight(0) : 1), 4);
  fit.is_flat = std::all_of(columns.begin(), columns.end(),
                            [](const TerrainColumn &column) { return column.height == 0; }) ||
                (terrain.is_flat_along(1, 0) && terrain.is_flat_along(0, 1));
  if (!fit.is_flat)
    fit.coefficients = least_squares(columns);
  fit.coefficients[0] = std::clamp(fit.coefficients[0], -largest_shift, largest_shift);
  return fit;
}

double HeightFit::height_of(const Point &position) const {
  const Point offset = along(position, center, -1);
  const std::array<double, 6> terms = monomials(offset[(axis + 1) % 3], offset[(axis + 2) % 3]);
  return (offset[axis] - std::inner_product(terms.begin(), terms.end(), coefficients.begin(), 0.)) /
         length({1, coefficients[1], coefficients[2]});
}

Point HeightFit::normal() const {
  Point normal{};
  normal[axis] = 1;
  normal[(axis + 1) % 3] = -coefficients[1];
  normal[(axis + 2) % 3] = -coefficients[2];
  return along({}, normal, 1 / length(normal));
}

} // namespace turbid
