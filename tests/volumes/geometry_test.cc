#include "input/fingerprint.h"
#include "volumes_fixture.h"

namespace turbid::test {
namespace {

using Geometry = Volumes;

std::string scan_with(const Point &pixdim, const Affine &sform) {
  return SampleVolume(odd_shape, marked, pixdim).with_sform(sform).bytes();
}

/// As from a tilted gantry: the slices of constant z are shifted along y.
Affine tilted(double degrees) {
  Affine affine = diagonal({1, 1, std::cos(degrees * pi / 180)});
  affine[1][2] = std::sin(degrees * pi / 180);
  return affine;
}

const std::vector<std::string> slice_across_z{"Dimension=2", "Domain/Crop from=0,0,5",
                                              "Domain/Crop to=3,4,5"};

TEST_F(Geometry, TheSformsSpacingWinsWithANoteOfBoth) {
  const Affine turned{{{0.3, -1.6, 0, 5}, {0.4, 1.2, 0, 6}, {0, 0, -0.1, 7}}};
  for (const double pixdim : {1.0, -1.0, 0.0, double(NAN)}) {
    const Study study = with_labels(scan_with({pixdim, 1, 1}, turned));
    EXPECT_EQ(study.problem.grid.size(), (Point{2, 10, 0.7}));
    EXPECT_THAT(study.notes, ElementsAre(AllOf(HasSubstr("0.5 x 2 x 0.1 mm by its sform"),
                                               HasSubstr(" x 1 x 1 mm by pixdim"))));
  }
  const Study rounded = with_labels(scan_with({1, 1, 1}, diagonal({1.00002, -1, 1})));
  EXPECT_EQ(rounded.problem.grid.size(), (Point{4, 5, 7}));
  EXPECT_THAT(rounded.notes, IsEmpty());
}

TEST_F(Geometry, OnlyACorrectedGridChangesTheFingerprint) {
  const std::string plain = SampleVolume(odd_shape, marked).bytes();
  const std::string thick = scan_with({1, 1, 1}, diagonal({1, 1, 3}));
  // As release 0.1.0 stored them in its checkpoints.
  EXPECT_EQ(with_labels(plain).fingerprint, with_chosen_cells + "e5b59991d5788cda");
  EXPECT_EQ(with_labels(thick, slice_across_z).fingerprint, with_chosen_cells + "36bcc4ccc83e2c21");
  EXPECT_EQ(with_labels(plain, {absorption(thick)}).fingerprint,
            with_chosen_cells + "ac621899addebecc");
  EXPECT_EQ(with_labels(plain, {"Region one/Label=3,1.0,1e1,"}).fingerprint,
            with_chosen_cells + "4a871993fa0ad926");

  EXPECT_EQ(with_labels(scan_with({1, 1, 1}, tilted(0.01))).fingerprint,
            with_labels(plain).fingerprint);
  EXPECT_NE(with_labels(thick).fingerprint, with_labels(plain).fingerprint);
  EXPECT_NE(with_labels(thick).fingerprint,
            with_labels(scan_with({1, 1, 1}, diagonal({1, 1, 2}))).fingerprint);
}

TEST_F(Geometry, AShearIsRefusedOrNotedWhereItBendsTheGrid) {
  const std::string sheared = scan_with({1, 1, 1}, tilted(15));
  EXPECT_THAT(refused(sheared), HasSubstr("is sheared: its axes are 15 degrees from right"));
  EXPECT_THAT(refused(scan_with({1, 1, 1}, tilted(-0.11))), HasSubstr("0.11 degrees"));
  EXPECT_THAT(with_labels(scan_with({1, 1, 1}, tilted(0.05))).notes,
              ElementsAre(HasSubstr("0.05 degrees")));
  EXPECT_THAT(with_labels(sheared, slice_across_z).notes, IsEmpty());
  EXPECT_THAT(refused(sheared, {"Dimension=2", "Domain/Crop to=0,4,6"}), HasSubstr("is sheared"));
}

TEST_F(Geometry, DamagedFormsAreIgnoredWithANote) {
  const Affine flat{{{1, 1, 0, 0}, {1, 1, 0, 0}, {0, 0, 1, 0}}};
  for (const Affine &sform : {Affine{}, flat, diagonal({1, NAN, 1}), diagonal({1e30, 1, 1}),
                              diagonal({1, 1, 1}, {0, 0, INFINITY})}) {
    const Study study = with_labels(scan_with({1, 2, 3}, sform));
    EXPECT_EQ(study.problem.grid.size(), (Point{4, 10, 21}));
    EXPECT_FALSE(study.orientation.has_world_frame);
    EXPECT_THAT(study.notes, ElementsAre(HasSubstr("damaged sform, which is ignored")));
  }
  for (const float component : {2.0F, NAN}) {
    SampleVolume volume(odd_shape, marked);
    volume.header.qform_code = 1;
    volume.header.quatern_c = component;
    const Study study = with_labels(volume.bytes());
    EXPECT_FALSE(study.orientation.has_world_frame);
    EXPECT_THAT(study.notes, ElementsAre(HasSubstr("damaged qform, which is ignored")));
  }
}

TEST_F(Geometry, AnImageNeedsNoStepAcrossIt) {
  const auto stripes = [](int x, int, int) { return x % 3; };
  SampleVolume image({4, 5, 1}, stripes, {1, 1, 0});
  EXPECT_THAT(with_labels(image.bytes(), {"Dimension=2"}).notes, IsEmpty());
  EXPECT_THAT(with_labels(image.bytes()).notes, ElementsAre(HasSubstr("no voxel size along z")));
  const Study study = with_labels(image.with_sform(diagonal({2, 3, 0})).bytes(), {"Dimension=2"});
  EXPECT_EQ(study.problem.grid.size(), (Point{8, 15, 1}));
  EXPECT_TRUE(study.orientation.has_world_frame);
}

TEST_F(Geometry, WhatIsConvertedOrIgnoredInAHeaderIsNoted) {
  const auto notes = [&](const std::function<void(nifti_1_header &)> &change) {
    SampleVolume volume(odd_shape, marked);
    volume.with_sform(diagonal({1, 1, 1})).header.sform_code = 0;
    change(volume.header);
    return with_labels(volume.bytes()).notes;
  };
  const auto only = [](const char *words) { return ElementsAre(HasSubstr(words)); };
  EXPECT_THAT(notes([](auto &h) { h.qform_code = h.sform_code = 1; }), IsEmpty());
  EXPECT_THAT(notes([](auto &h) { h.qform_code = h.sform_code = 1, h.qoffset_y = 12.5; }),
              only("up to 12.5 mm apart"));
  EXPECT_THAT(notes([](auto &h) { h.qform_code = h.sform_code = 1, h.pixdim[0] = -1; }),
              only("up to 13 mm apart"));
  EXPECT_THAT(notes([](auto &h) { h.pixdim[2] = -2; }), only("-2 along y. The sign is ignored"));
  EXPECT_THAT(notes([](auto &h) { h.xyzt_units = NIFTI_UNITS_MICRON; }),
              only("in um, so its voxels are 0.001 x 0.001 x 0.001 mm"));
  EXPECT_THAT(notes([](auto &h) { h.pixdim[1] = 25; }), only("taken as 25 x 1 x 1 mm"));
  EXPECT_THAT(notes([](auto &h) { h.scl_inter = 5; }), only("scl_inter of 5 is not added"));
  EXPECT_THAT(notes([](auto &h) { h.scl_slope = h.scl_inter = NAN; }), IsEmpty());
  EXPECT_THAT(notes([](auto &h) { h.dim[3] = 6; }), only("912 bytes, and its 4 x 5 x 6 voxels"));
}

TEST_F(Geometry, CoefficientsInAnotherOrderAreRefusedIfThatChangesThem) {
  const std::string labels = scan_with({1, 1, 1}, diagonal({1, 1, 1}));
  const auto mirrored = [&](const VoxelValues &values) {
    return absorption(
        SampleVolume(odd_shape, values).with_sform(diagonal({1, -1, 1}, {0, 4, 0})).bytes());
  };
  const VoxelValues rising = [](int, int y, int) { return 0.5 + y; };
  EXPECT_THAT(refused(labels, {mirrored(rising)}),
              HasSubstr("axes RPS, and labels.nii has RAS. So voxel (0, 0, 0) gets 0.5 by index, "
                        "but 4.5 by position"));
  const VoxelValues layered_in_tissue = [](int x, int y, int z) { return x == 3 ? y : z; };
  EXPECT_THAT(with_labels(labels, {mirrored(layered_in_tissue)}).notes,
              ElementsAre(HasSubstr("either order gives the same values")));

  const Affine rolled{{{0, 0, 1, 0}, {1, 0, 0, 0}, {0, 1, 0, 0}}};
  EXPECT_THAT(
      refused(labels, {absorption(SampleVolume({5, 7, 4}, rising).with_sform(rolled).bytes())}),
      HasSubstr("axes ASR, and labels.nii has RAS: the same voxels in another order"));
  const auto two_layers = [](int, int, int z) { return z == 0 ? 1 : 2; };
  EXPECT_THAT(refused(SampleVolume({3, 3, 3}, two_layers).with_sform(diagonal({1, 1, 1})).bytes(),
                      {absorption(SampleVolume({3, 3, 3}, rising).with_sform(rolled).bytes())}),
              HasSubstr("voxel (0, 1, 0) gets 1.5 by index, but 0.5 by position"));
}

TEST_F(Geometry, CoefficientsThatLieElsewhereAreMatchedByIndexWithANote) {
  const std::string labels = scan_with({1, 1, 1}, diagonal({1, 1, 1}));
  for (const auto &[sform, note] : {std::pair{diagonal({1, 1, 1}, {3, 0, 4}), "up to 5 mm from"},
                                    {diagonal({2, 2, 2}), "voxels of 2 x 2 x 2 mm"},
                                    {tilted(60), "up to 6.5 mm from"}}) {
    const Study study = with_labels(labels, {absorption(scan_with({1, 1, 1}, sform))});
    EXPECT_EQ(study.problem.medium.at({1.5, 3.5, 5.5}).absorption, 2);
    EXPECT_THAT(study.notes, ElementsAre(AllOf(HasSubstr(note), HasSubstr("matched by index"))));
  }
  EXPECT_THAT(with_labels(labels, {absorption(labels)}).notes, IsEmpty());
}

} // namespace
} // namespace turbid::test
