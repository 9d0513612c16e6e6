#include "volumes_fixture.h"

namespace turbid::test {
namespace {

using LabelValues = Volumes;

/// A row of voxels along x.
template <typename Stored = double, int type = DT_FLOAT64>
std::string row_of(const std::vector<double> &values) {
  return SampleVolume<Stored, type>({int(values.size()), 1, 1},
                                    [&](int x, int, int) { return values[x]; })
      .bytes();
}

TEST_F(LabelValues, NearlyWholeOnesAreRoundedWithANote) {
  const Study study = with_labels(row_of({-0.02, 0.97, 2.08, 1.01}));
  EXPECT_EQ(labels_of(study.problem), std::string("\0\1\2\1", 4));
  EXPECT_THAT(study.notes, ElementsAre(HasSubstr("rounded, by up to 0.08.")));
  EXPECT_THAT(refused(row_of({1, 2, 1.125})), HasSubstr("holds 1.125 at voxel (2, 0, 0)"));
  EXPECT_THAT(refused(row_of({1, 2, -1})), HasSubstr("Number them again"));
}

TEST_F(LabelValues, RoundingMayReachHalfAStepOfAScaledType) {
  SampleVolume<std::uint8_t, DT_UINT8> coarse({3, 1, 1},
                                              [](int x, int, int) { return std::round(x / 0.36); });
  coarse.header.scl_slope = 0.36;
  const Study study = with_labels(coarse.bytes());
  EXPECT_EQ(labels_of(study.problem), std::string("\0\1\2", 3));
  EXPECT_THAT(study.notes, ElementsAre(HasSubstr("by up to 0.16.")));
}

TEST_F(LabelValues, AllOf32BitsAreKeptApart) {
  const std::vector<double> values{4294967295, 65537, 1, 4294967294, 65536, 182305689};
  const std::vector<std::string> keys{"Region two/Label=4294967295, 65537",
                                      "Region one/Label=1, 182305689, 4294967294",
                                      "Domain/Outside labels=65536"};
  const Study study = with_labels(row_of<std::uint32_t, DT_UINT32>(values), keys);
  EXPECT_EQ(labels_of(study.problem), std::string("\2\2\1\1\0\1", 6));
  EXPECT_THAT(study.notes, IsEmpty());

  const std::string rounded = row_of<float, DT_FLOAT32>({1, 182305689});
  EXPECT_THAT(refused(rounded, {"Region two/Label=182305689"}),
              HasSubstr("label 182305696 without a region. It stores labels as 32-bit floats"));
  EXPECT_THAT(with_labels(rounded, {"Region two/Label=182305696"}).notes,
              ElementsAre(HasSubstr("32-bit floats")));
}

TEST_F(LabelValues, ThereMayBeAnyNumberOfThem) {
  for (const int n : {255, 256, 65535, 65536}) {
    const SampleVolume<std::int32_t, DT_INT32, nifti_2_header> row(
        {n, 1, 1}, [](int x, int, int) { return 3 * x + 1; });
    const Study study =
        with_labels(row.bytes(), {"Region one/Label=1-" + std::to_string(3 * n - 3),
                                  "Region two/Label=" + std::to_string(3 * n - 2) + "-4294967295"});
    EXPECT_TRUE(labels_of(study.problem) == std::string(n - 1, '\1') + '\2') << n;
  }
}

TEST_F(LabelValues, RangesMayHaveGapsAndSpanTheOutside) {
  const std::string row = row_of({0, 1, 3, 4, 5, 7, 9, 12});
  const Study study =
      with_labels(row, {"Region one/Label=1 \u2013 7,9", "Region two/Label=7-8, 10-1e2, 200-300",
                        "Domain/Outside labels=4-5, 101"});
  EXPECT_EQ(labels_of(study.problem), std::string("\0\1\1\0\0\2\1\2", 8));
  EXPECT_THAT(study.notes, ElementsAre(HasSubstr("Outside labels: no voxel has label 101."),
                                       HasSubstr("the outside keeps labels 4, 5."),
                                       HasSubstr("no voxel has labels 200-300."),
                                       HasSubstr("an earlier region has label 7 too")));
  EXPECT_THAT(study.parameters, HasSubstr("= 1-7, 9\n"));
  EXPECT_EQ(read(study.parameters).fingerprint, study.fingerprint);

  EXPECT_THAT(refused(row), HasSubstr("has labels 3-5, 7, 9, 12 without a region"));
  EXPECT_THAT(refused(row, {"Region one/Label=4-5", "Domain/Outside labels=3-7"}),
              HasSubstr("Label 4 is the outside"));
  EXPECT_THAT(refused(row, {"Region one/Label=7-1"}), HasSubstr("`7-1` runs backwards"));
  for (const std::string list : {"1:7", "1-", "-3", "1-2-3", "1.5-2", "1,,2", "1-4294967296"})
    EXPECT_THAT(refused(row, {"Region one/Label=" + list}), HasSubstr("such as `1-7, 9`")) << list;
}

TEST_F(LabelValues, CoarseningSaysWhatItChanges) {
  const std::string row = row_of({1, 1, 1, 1, 1, 2, 0, 0, 1, 1});
  EXPECT_THAT(with_labels(row, {"Domain/Coarsening=3,1,1"}).notes,
              ElementsAre(HasSubstr("filled up with outside at its upper end: 2 mm along x."),
                          HasSubstr("volume by -25 %, and that of label 1 by -14.3 %."),
                          HasSubstr("no cell is left with label 2, of 1 voxel.")));
  EXPECT_THAT(with_labels(row_of({1, 1, 2, 2}), {"Domain/Coarsening=2,1,1"}).notes, IsEmpty());
  EXPECT_THAT(refused(row, {"Domain/Coarsening=3"}), HasSubstr("leaves no tissue"));
}

} // namespace
} // namespace turbid::test
