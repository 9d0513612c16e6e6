#include "volumes_fixture.h"

#include "volumes/world_map.h"

#include <fmt/format.h>

#include <random>

namespace turbid::test {
namespace {

using World = Volumes;

Point image_of(const Affine &affine, const Point &indices) {
  Point image{};
  for (int row = 0; row < 3; ++row)
    image[row] = dot({affine[row][0], affine[row][1], affine[row][2]}, indices) + affine[row][3];
  return image;
}

/// By Rodrigues' formula, which shares nothing with the quaternions of the header.
Point turned(const Point &v, const Point &pole, double angle) {
  const Point across{pole[1] * v[2] - pole[2] * v[1], pole[2] * v[0] - pole[0] * v[2],
                     pole[0] * v[1] - pole[1] * v[0]};
  return along(along(along({}, v, std::cos(angle)), across, std::sin(angle)), pole,
               dot(pole, v) * (1 - std::cos(angle)));
}

/// Tissue with a marked block of 2 x 2 x 2 voxels, stored in a random way.
struct RandomScan {
  static constexpr Point block_center{4.5, 2.5, 6.5};

  explicit RandomScan(std::mt19937 &random) {
    std::uniform_real_distribution<double> between(-1, 1);
    Point pole{between(random), between(random), between(random)};
    double angle = 3 * between(random);
    if (random() % 3 == 0) { // the axes in another order
      pole = {1, 1, 1};
      angle = 2 * pi / 3 * (int(random() % 3) - 1);
    }
    pole = along({}, pole, 1 / length(pole));
    const double handedness = random() % 2 == 0 ? 1 : -1;
    const int unit_code = random() % 4;
    const double unit_in_mm = std::array{1.0, 1e3, 1.0, 1e-3}[unit_code];

    nifti_1_header &header = volume.header;
    Affine stored{};
    for (int column = 0; column < 4; ++column) {
      Point step{90 * between(random), 90 * between(random), 90 * between(random)};
      if (column < 3) {
        step = {};
        step[column] = (1.5 + between(random)) * (column == 2 ? handedness : 1);
        header.pixdim[column + 1] = length(step) / unit_in_mm;
        step = turned(step, pole, angle);
      }
      for (int row = 0; row < 3; ++row) {
        affine[row][column] = step[row];
        stored[row][column] = step[row] / unit_in_mm;
      }
    }
    header.xyzt_units = unit_code;
    header.qform_code = 1;
    switch (random() % 4) {
    case 0: // an sform, with a wrong pixdim and a wrong qform
      std::fill_n(header.pixdim + 1, 3, 1);
      volume.with_sform(stored);
      return;
    case 1:
      volume.with_sform(stored).header.qform_code = 0;
      return;
    case 2:
      volume.with_sform(stored);
      break;
    default:
      break;
    }
    header.pixdim[0] = handedness;
    header.quatern_b = pole[0] * std::sin(angle / 2);
    header.quatern_c = pole[1] * std::sin(angle / 2);
    header.quatern_d = pole[2] * std::sin(angle / 2);
    header.qoffset_x = stored[0][3];
    header.qoffset_y = stored[1][3];
    header.qoffset_z = stored[2][3];
  }

  Affine affine{}; ///< in mm
  SampleVolume<> volume{{8, 6, 10}, [](int x, int y, int z) {
                          return x / 2 == 2 && y / 2 == 1 && z / 2 == 3 ? 2 : 1;
                        }};
};

Point center_of_second_region(const Problem &problem) {
  Point sum{};
  int count = 0;
  for (std::size_t i = 0; i < problem.grid.n_cells(); ++i)
    if (const Point x = problem.grid.center(problem.grid.cell(i));
        problem.medium.at(x).region == 2) {
      sum = along(sum, x, 1);
      ++count;
    }
  return along({}, sum, 1.0 / count);
}

TEST_F(World, AMarkedBlockLiesWhereTheHeaderPutsIt) {
  std::mt19937 random(5);
  for (int trial = 0; trial < 200; ++trial) {
    SCOPED_TRACE(trial);
    const RandomScan scan(random);
    Cell from{2 * int(random() % 3), 2 * int(random() % 2), 2 * int(random() % 4)};
    Cell to{7, 5, 9};
    Point block = RandomScan::block_center;
    std::vector<int> axes{0, 1, 2};
    if (const int across = random() % 6; across < 3) {
      block[across] = from[across] = to[across] = int(block[across]);
      axes.erase(axes.begin() + across);
    }
    const Study study = with_labels(scan.volume.bytes(),
                                    {fmt::format("Dimension={}", axes.size()),
                                     fmt::format("Domain/Crop from={}", fmt::join(from, ",")),
                                     fmt::format("Domain/Crop to={}", fmt::join(to, ",")),
                                     fmt::format("Domain/Coarsening={}", 1 + trial % 2),
                                     fmt::format("Domain/Subdivisions={}", 1 + trial % 3 / 2)});
    const WorldMap map(study.orientation, study.problem.grid);
    const Point in_grid = center_of_second_region(study.problem);
    const Point in_world = image_of(scan.affine, block);
    EXPECT_LT(distance(map.position_in_world(in_grid), in_world), 1e-4);
    EXPECT_LT(distance(map.position_in_grid(in_world), in_grid), 1e-4);

    for (std::size_t axis = 0; axis < axes.size(); ++axis) {
      Point next = block;
      next[axes[axis]] += 1;
      const Point step = along(image_of(scan.affine, next), in_world, -1);
      Point grid_step{};
      grid_step[axis] = length(step);
      EXPECT_LT(distance(map.direction_in_world(grid_step), step), 1e-5);
      EXPECT_LT(distance(map.direction_in_grid(step), grid_step), 1e-5);
    }
  }
}

TEST_F(World, TheMapIsRigidThoughTheHeaderIsSlightlySheared) {
  Affine affine = diagonal({-1, 1, 1}, {10, 20, 30});
  affine[0][1] = 1e-3;
  const Study study = with_labels(SampleVolume(odd_shape, marked).with_sform(affine).bytes());
  const WorldMap map(study.orientation, study.problem.grid);
  const Point x{30, -40, 120};
  EXPECT_NEAR(length(map.direction_in_world(x)), 130, 1e-9);
  EXPECT_LT(distance(map.position_in_grid(map.position_in_world(x)), x), 1e-9);
  EXPECT_LT(distance(map.position_in_world({2, 2.5, 3.5}), image_of(affine, {1.5, 2, 3})), 1e-6);
}

TEST_F(World, APositionOffASliceHasItsDistanceAsThirdComponent) {
  Affine tilted_stack = diagonal({1, 1, -3});
  tilted_stack[1][2] = 2;
  const Study study =
      with_labels(SampleVolume(odd_shape, marked).with_sform(tilted_stack).bytes(),
                  {"Dimension=2", "Domain/Crop from=0,0,5", "Domain/Crop to=3,4,5"});
  const WorldMap map(study.orientation, study.problem.grid);
  EXPECT_LT(distance(map.position_in_grid({1, 13, -19}), {1.5, 3.5, 4}), 1e-9);
}

TEST_F(World, OnlyAHeaderWithAFormGivesAWorldFrame) {
  SampleVolume volume(odd_shape, marked);
  const Study without_forms = with_labels(volume.bytes(), {"Domain/Crop from=1,1,1"});
  EXPECT_FALSE(without_forms.orientation.has_world_frame);
  EXPECT_THROW(WorldMap(without_forms.orientation, without_forms.problem.grid), std::logic_error);
  EXPECT_FALSE(Orientation().has_world_frame);
  EXPECT_FALSE(with_labels(stored_voxels<char>(odd_shape, marked),
                           {"Domain/Raw voxels=4,5,7", "Domain/Raw spacing=1,1,1"})
                   .orientation.has_world_frame);
  volume.header.qform_code = 1;
  EXPECT_TRUE(with_labels(volume.bytes()).orientation.has_world_frame);
}

} // namespace
} // namespace turbid::test
