#include "planner/flat_faces.h"
#include "planner/grading.h"
#include "problem/walls.h"
#include "sampling/rays.h"

#include <gmock/gmock.h>

#include <random>

namespace turbid::planner {
namespace {

using testing::Contains;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::IsEmpty;

Problem tissue_block() {
  Problem problem;
  problem.grid = Grid(3, {20, 16, 10}, {10, 8, 5});
  problem.medium.background.absorption = uniform(0.02);
  problem.medium.background.scattering = uniform(1);
  return problem;
}

AxisGrading random_grading(std::mt19937 &random, const std::vector<double> &faces, int n_voxels) {
  std::uniform_real_distribution<double> place(0, 30);
  AxisGrading grading(30, faces, n_voxels);
  for (int i = 0; i < 3; ++i) {
    const double x = place(random);
    grading.limit(x, x + place(random) / 10, 0.05 + place(random) / 15);
    grading.mark(x);
  }
  return grading;
}

TEST(Grading, LinesRiseHoldEveryFaceAndGrowInNumberWithTheFineness) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    const std::vector<double> faces{0.01 + 0.01 * seed, 7.3, 7.301};
    const AxisGrading grading = random_grading(random, faces, 0);
    for (const double fineness : {0.3, 1., 2.7}) {
      const std::vector<double> lines = grading.lines(fineness);
      ASSERT_EQ(lines.front(), 0);
      ASSERT_EQ(lines.back(), 30);
      ASSERT_EQ(std::adjacent_find(lines.begin(), lines.end(), std::greater_equal()), lines.end());
      for (const double face : faces)
        EXPECT_THAT(lines, Contains(face));
    }
    EXPECT_NEAR(double(grading.lines(16).size()) / double(grading.lines(8).size()), 2, 0.1) << seed;
  }
}

TEST(Grading, ACellSplitsOneVoxelOrJoinsWholeOnes) {
  const auto is_whole = [](double x) { return std::abs(std::remainder(x, 1)) < 1e-9; };
  int n_split = 0;
  int n_joined = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    AxisGrading grading = random_grading(random, {12}, 30);
    grading.keep_voxels(20.5, 21.5);
    const std::vector<double> lines = grading.lines(0.5 + 0.01 * seed);
    for (std::size_t i = 1; i < lines.size(); ++i) {
      const bool is_within_one = std::floor(lines[i - 1] + 1e-9) == std::floor(lines[i] - 1e-9);
      ASSERT_TRUE(is_within_one || (is_whole(lines[i - 1]) && is_whole(lines[i]))) << seed;
      n_split += lines[i] - lines[i - 1] < 0.9 ? 1 : 0;
      n_joined += is_within_one ? 0 : 1;
    }
    for (const double kept : {12, 20, 21, 22})
      EXPECT_THAT(lines, Contains(DoubleNear(kept, 1e-12))) << seed;
  }
  EXPECT_GT(std::min(n_split, n_joined), 200);
}

TEST(Grading, FlatFacesAreFoundInBoxesAndFormulasButNotInRoundShapes) {
  Problem problem = tissue_block();
  problem.medium.regions = {
      {"box", box({-1, 3, 0}, {5, 99, 0.06}), {}},
      {"film", [](const Point &x) { return x[2] > 4 && x[2] < 4.02; }, {}},
      {"ball", sphere({9, 9, 5}, 3), {}},
      {"rod", [](const Point &x) { return std::hypot(x[0] - 12, x[2] - 6) < 3; }, {}}};
  const GridLines faces = flat_faces(problem);
  EXPECT_THAT(faces[0], ElementsAre(5));
  EXPECT_THAT(faces[1], ElementsAre(3));
  EXPECT_THAT(faces[2], ElementsAre(0.06, DoubleNear(4, 1e-12), DoubleNear(4.02, 1e-12)));

  const Grid fields = grid_for_fields(problem);
  EXPECT_EQ(fields.cells()[2], 500);
  EXPECT_LE(fields.n_cells(), 300'000U);
}

TEST(Grading, OnlyLightThatIsUniformBetweenMirrorsGetsOneCell) {
  Problem problem = tissue_block();
  problem.boundary.mirror = {true, true, true, true};
  problem.medium.outside = complement(cylinder({10, -1, 5}, {10, 17, 5}, 7));
  const Survey survey(problem);
  const auto n_cells = [&](const Light &light) {
    const Source source{"lamp", light, 1, {}};
    Grading grading(survey, Purpose{problem.sources, true});
    grading.grade_for(source);
    return RectilinearGrid(grading.lines(0, 1)).cells();
  };
  const Cell under_plane = n_cells(plane_beam({2, true}));
  EXPECT_GT(under_plane[0], 4);
  EXPECT_EQ(under_plane[1], 1);
  EXPECT_GT(n_cells(plane_beam({2, true}, Point{0, 0.2, -1}))[1], 4);
  EXPECT_GT(n_cells(gaussian_beam({10, 8, 10}, {0, 0, -1}, 40))[1], 4);
  EXPECT_THAT(survey.faces[1], IsEmpty());
}

/// With a pencil down the middle of the cell (3, 4), if the voxels are cubes of that width.
Problem lit_scan(const Cell &cells, double voxel, double absorption = 0.005) {
  Problem problem;
  problem.grid = Grid(3, {cells[0] * voxel, cells[1] * voxel, cells[2] * voxel}, cells);
  problem.medium.has_voxels = true;
  problem.medium.background.absorption = uniform(absorption);
  problem.medium.background.scattering = uniform(1);
  problem.sources = {{"pencil", disc_beam({3.5 * voxel, 4.5 * voxel, 0}, {0, 0, 1}, 0), 1, {}}};
  return problem;
}

RectilinearGrid grid_within(const Problem &problem, double most_cells) {
  const GridLines lines = lines_within(Survey(problem), most_cells, 1);
  return lines[0].empty() ? RectilinearGrid(problem.grid) : RectilinearGrid(lines);
}

TEST(LinesWithin, VoxelsAreSplitOnlyWhereTheLightNeedsIt) {
  EXPECT_EQ(lines_within(Survey(lit_scan({20, 16, 10}, 0.25)), 1e6, 1), GridLines());
  EXPECT_EQ(lines_within(Survey(lit_scan({20, 16, 10}, 0.25)), 1e6, 12)[2].size(), 13U);

  const RectilinearGrid under_source = grid_within(lit_scan({20, 16, 10}, 1), 1e6);
  EXPECT_THAT(under_source.cells(), ElementsAre(23, 19, 12));
  EXPECT_THAT(under_source.lines()[0], Contains(DoubleNear(3.5, 0.01)));

  const RectilinearGrid thick = grid_within(lit_scan({5, 5, 2}, 20), 1e6);
  const double diffusion_length = 1 / std::sqrt(3 * 0.005 * 1.005);
  EXPECT_LT(thick.smallest_width(), 1);
  EXPECT_NEAR(thick.largest_width(), diffusion_length, 0.25 * diffusion_length);
}

TEST(LinesWithin, TooManyVoxelsAreJoinedAwayFromTheSource) {
  Problem problem = lit_scan({90, 80, 70}, 0.25);
  for (const double most : {2e3, 2e4, 2e5}) {
    const RectilinearGrid grid = grid_within(problem, most);
    EXPECT_NEAR(double(grid.n_cells()), 0.9 * most, 0.1 * most);
    EXPECT_THAT(grid.lines()[0], testing::IsSupersetOf({0.75, 1.}));
    for (const std::vector<double> &lines : grid.lines())
      for (const double x : lines)
        EXPECT_NEAR(std::remainder(x, 0.25), 0, 1e-12);
  }
  EXPECT_EQ(grid_within(problem, 8).n_cells(), 8U);

  // Only tissue counts.
  problem.medium.outside = [](const Point &x) { return x[0] + x[1] > 20; };
  const RectilinearGrid grid = grid_within(problem, 2e4);
  double n_of_tissue = 0;
  for (std::size_t i = 0; i < grid.n_cells(); ++i)
    n_of_tissue += problem.medium.outside(grid.center(grid.cell(i))) ? 0 : 1;
  EXPECT_NEAR(n_of_tissue, 1.8e4, 0.2e4);
}

TEST(LinesWithin, ALargeBodyKeepsItsVoxelsIfEachSourceLightsFew) {
  // The light fades to 1e-5 within 7 diffusion lengths of 1.7 mm, in some 4,000 voxels.
  Problem problem = lit_scan({100, 100, 100}, 1, 0.1);
  problem.sources.push_back({"far", disc_beam({96, 95, 0}, {0, 0, 1}, 0), 1, {}});
  EXPECT_EQ(lines_within(Survey(problem), 2e4, 1), GridLines());
  EXPECT_LE(grid_within(problem, 2e3).n_cells(), 2000U);
}

TEST(LinesWithin, LayersKeepTheirFacesButNoiseAndCrowdsKeepTheLimit) {
  Problem problem = lit_scan({60, 60, 60}, 1, 0.001);
  problem.medium.background.absorption = [](const Point &x) {
    return x[2] > 41 && x[2] < 42 ? 0.01 : 0.001;
  };
  EXPECT_THAT(grid_within(problem, 3000).lines()[2], testing::IsSupersetOf({41., 42.}));

  problem.medium.background.absorption = [](const Point &x) {
    return (int(x[0]) + int(x[1]) + int(x[2])) % 2 == 0 ? 0.01 : 0.001;
  };
  for (int i = 8; i < 60; i += 2)
    problem.sources.push_back({"more", disc_beam({i + 0.5, i + 0.5, 0}, {0, 0, 1}, 0), 1, {}});
  EXPECT_NEAR(double(grid_within(problem, 3000).n_cells()), 2600, 400);
}

TEST(Grading, ABeamGivesUnequalCellsTheirShares) {
  const Problem problem = tissue_block();
  const std::vector<double> lines{0, 9, 9.9, 9.91, 10.3, 11, 20};
  const Body body(problem, RectilinearGrid(GridLines{lines, {0, 8.1, 16}, {0, 10}}));
  std::vector<double> of_gaussian(lines.size() - 1);
  for (const RayStart &ray : enter_tissue(body, gaussian_beam({10, 8, 0}, {0, 0, 1}, 1)).starts)
    of_gaussian[ray.cell[0]] += ray.share;
  std::vector<double> of_plane(lines.size() - 1);
  for (const RayStart &ray : enter_tissue(body, plane_beam({2, false})).starts)
    of_plane[ray.cell[0]] += ray.share;
  const auto before = [](double x) { return std::erf(std::sqrt(2.) * (x - 10)) / 2; };
  for (std::size_t i = 0; i + 1 < lines.size(); ++i) {
    EXPECT_NEAR(of_gaussian[i] / (before(lines[i + 1]) - before(lines[i])), 1, 1e-3);
    EXPECT_NEAR(of_plane[i], (lines[i + 1] - lines[i]) / 20, 1e-12);
  }
}

TEST(Grading, JoinedVoxelsKeepTheirOpticalThickness) {
  Problem problem = tissue_block();
  problem.medium.has_voxels = true;
  Material dark = problem.medium.background;
  dark.absorption = [](const Point &x) { return std::floor(x[0] / 2); };
  problem.medium.regions = {{"dark", whole_cells(box({0, 0, 0}, {20, 16, 2})), dark}};
  const Body body(problem, RectilinearGrid(GridLines{{{0, 8, 20}, {0, 16}, {0, 10}}}));
  const CellOptics optics = OpticsReader(body).at({0, 0, 0});
  EXPECT_NEAR(optics.absorption, 0.2 * 1.5 + 0.8 * 0.02, 1e-12);
  ASSERT_TRUE(optics.mixture);
  EXPECT_NEAR(optics.mixture->front().fraction, 0.2, 1e-12);
}

} // namespace
} // namespace turbid::planner
