#include "shapes/trial.h"

#include "problem/walls.h"
#include "sampling/nearest_surface.h"
#include "sampling/sampled_problem.h"

#include <gtest/gtest.h>

namespace turbid::shapes_test {
namespace {

struct Measures {
  explicit Measures(const Problem &problem) : volumes(problem.medium.n_materials()) {
    const SampledProblem sampled(problem, Ranks(MPI_COMM_SELF));
    for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell)
      sampled.optics[cell].for_each_constituent([&](double fraction, const Optics &optics) {
        volumes[optics.region] += fraction * sampled.volume(cell);
      });
    for (const TissueFace &face : sampled.faces) {
      open += face.is_open() ? face.area : 0;
      interfaces += face.is_interface() ? face.area / 2 : 0;
      patched += face.is_mirror && sampled.grid.has(face.far_cell) ? face.area : 0;
    }
  }

  std::vector<double> volumes;
  double open = 0;
  double interfaces = 0;
  double patched = 0; ///< where tiles did not close
};

TEST(Shapes, BodiesHaveTheirVolumesAndAreasWhereverTheyLie) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 6; ++trial) {
    // The first ones touch planes of the grid, and pass through its nodes.
    const Point center = trial < 2 ? Point{8, 8, 8} : random_point(random, 3, 7.5, 8.5);
    const Point axis = trial < 2 ? Point{0, 0, 1} : random_direction(random, 3);
    const bool is_ball = trial % 2 == 0;
    Problem problem = cube(3, 16, 1, {});
    problem.medium.outside = complement(
        is_ball ? sphere(center, 5) : cylinder(along(center, axis, -4), along(center, axis, 4), 5));
    const Measures measures(problem);
    EXPECT_LT(relative_gap(measures.volumes[0], is_ball ? 500 * pi / 3 : 200 * pi), 0.005);
    EXPECT_LT(relative_gap(measures.open, is_ball ? 100 * pi : 130 * pi), 0.006);
    EXPECT_LT(measures.patched, 1e-4 * measures.open);
  }
}

TEST(Shapes, TilesCloseWhereWallsCross) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    const Measures measures(random_scene(seed < 6 ? 2 : 3, Regime::stationary, seed));
    EXPECT_LT(measures.patched, 1e-3 * measures.open) << seed;
  }
}

TEST(Shapes, ThinAndSmallRegionsKeepTheirVolumes) {
  for (const double index : {1., 1.3}) {
    Problem problem = cube(3, 16, 1, {});
    const Point center{8.2, 7.9, 8.4};
    problem.medium.regions = {
        {"shell", sphere(center, 6), material(0, 0, 0, index)},
        {"core", sphere(center, 5.95), {}},
        {"film", box({1, 1, 15.31}, {9.5, 5, 15.33}), material(0, 0, 0, index)},
        {"grain", sphere({1.3, 1.3, 1.3}, index == 1 ? 0.2 : 1), {}}};
    const Measures measures(problem);
    EXPECT_LT(relative_gap(measures.volumes[1], 4 * pi / 3 * (216 - std::pow(5.95, 3))), 0.01);
    EXPECT_LT(relative_gap(measures.volumes[3], 8.5 * 4 * 0.02), 1e-6);
    EXPECT_LT(relative_gap(measures.volumes[4], 4 * pi / 3 * (index == 1 ? 0.008 : 1)), 0.015);
    EXPECT_NEAR(measures.interfaces, index == 1 ? 0 : 4 * pi * (36 + 5.95 * 5.95) + 68.5, 3);
  }
}

/// Archimedes: a ball about a point of a sphere takes the area of its own great circle from it.
TEST(Shapes, APatchOnASphereHasItsAreaHoweverSmall) {
  std::mt19937 random(2);
  Problem problem = cube(3, 20, 1, {});
  const Point center{10, 10, 10};
  problem.medium.outside = complement(sphere(center, 8));
  const Body body(problem);
  for (const double radius : {0.05, 0.5, 3.}) {
    const Point normal = random_direction(random, 3);
    double area = 0;
    for (const PatchPoint &point : SurfacePatch(body, {along(center, normal, 8), radius, {}})
                                       .quadrature(body.grid.slab(0, 1)))
      area += point.area;
    EXPECT_LT(relative_gap(area, pi * radius * radius), 0.005);

    const SurfacePoint nearest = nearest_surface(problem, along(center, normal, 11)).value();
    EXPECT_LT(distance(nearest.position, along(center, normal, 8)), 1e-4);
    EXPECT_LT(distance(mean_normal(problem, nearest), normal), 1e-4);
  }
}

} // namespace
} // namespace turbid::shapes_test
