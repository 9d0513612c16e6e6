#include "volumes_fixture.h"

#include <random>

// Files that nibabel writes in these formats are read in tests/program/test_volumes.py.
namespace turbid::test {
namespace {

class Formats : public Volumes {
protected:
  static std::string pair_header(const std::function<void(nifti_1_header &)> &change = {}) {
    SampleVolume<std::uint8_t, DT_UINT8> volume(odd_shape, marked);
    volume.header.vox_offset = 0;
    std::memcpy(volume.header.magic, "ni1", 4);
    if (change)
      change(volume.header);
    return volume.bytes().substr(0, sizeof(nifti_1_header));
  }

  /// Without a geometry, and big-endian.
  std::string mgh() const {
    const std::array numbers{1, odd_shape[0], odd_shape[1], odd_shape[2], 1};
    std::string header = stored_voxels<std::int32_t>(
        {5, 1, 1}, [&](int x, int, int) { return numbers[x]; }, true);
    header.resize(284);
    return header + voxels;
  }

  std::string naming(const std::string &name) const {
    return "Domain/Label volume=" + (directory / name).string();
  }

  Study opened(const std::string &name) const { return read(labelled, {naming(name)}); }

  std::string outcome(const std::string &name, const std::string &bytes) const {
    write(name, bytes);
    return refusal([&] { labels_of(opened(name).problem); });
  }

  const std::string voxels = stored_voxels<char>(odd_shape, marked);
};

TEST_F(Formats, EitherFileOfAPairFindsTheOther) {
  for (const auto &[header, image] : {std::pair<std::string, std::string>{"a.hdr", "a.img.gz"},
                                      {"b.1.hdr.gz", "b.1.img"},
                                      {"C.HDR", "C.IMG"}}) {
    write(header, header.back() == 'z' ? gzipped(pair_header()) : pair_header());
    write(image, image.back() == 'z' ? gzipped(voxels) : voxels);
    EXPECT_EQ(labels_of(opened(header).problem), voxels);
    EXPECT_EQ(labels_of(opened(image).problem), voxels);
  }
  write("a.img", std::string(voxels.size(), '\2'));
  const Study study = opened("a.hdr");
  EXPECT_EQ(labels_of(study.problem), std::string(voxels.size(), '\2'));
  EXPECT_THAT(study.notes, testing::Contains(HasSubstr("a.img is read, and not ")));

  write("whole.img", SampleVolume(odd_shape, marked).bytes());
  EXPECT_EQ(labels_of(opened("whole.img").problem), voxels);
}

TEST_F(Formats, TheVoxelsOfAPairMayStartLateOrLookLikeGzip) {
  write("a.hdr", pair_header([](auto &h) { h.vox_offset = 2; }));
  write("a.img", "\x1F\x8B" + voxels);
  EXPECT_EQ(labels_of(opened("a.img").problem), voxels);
}

TEST_F(Formats, BadPairsAreRefusedForTheirCause) {
  EXPECT_THAT(outcome("a.hdr", pair_header()), HasSubstr("there is no a.img or a.img.gz"));
  EXPECT_THAT(outcome("b.img", voxels), HasSubstr("there is no b.hdr or b.hdr.gz"));
  EXPECT_THAT(outcome("a.img", voxels.substr(1)), HasSubstr("a.img is truncated: it has 139"));
  EXPECT_THAT(outcome("b.hdr", pair_header().substr(0, 100)), HasSubstr("b.hdr is truncated"));
  EXPECT_THAT(outcome("b.hdr", "ENVI\nsamples = 4\n"), HasSubstr("not a NIfTI or Analyze header"));
  const auto calibrated = [](auto &h) { h.magic[0] = 0, h.glmax = 255, h.cal_max = 2; };
  EXPECT_THAT(outcome("b.hdr", pair_header(calibrated)),
              HasSubstr("values 0 to 255 as they are, or as 0 to 2"));
}

TEST_F(Formats, BadMghFilesAreRefusedForTheirCause) {
  write("a.mgz", gzipped(mgh()));
  const Study study = opened("a.mgz");
  EXPECT_EQ(labels_of(study.problem), voxels);
  EXPECT_FALSE(study.orientation.has_world_frame);
  EXPECT_THAT(study.notes, ElementsAre(HasSubstr("taken as 1 mm")));

  const auto with_byte = [&](std::size_t index, char value) {
    std::string bytes = mgh();
    bytes[index] = value;
    return outcome("a.mgh", bytes);
  };
  EXPECT_THAT(with_byte(3, 2), HasSubstr("not an MGH file"));
  EXPECT_THAT(with_byte(4, '\xFF'), HasSubstr("dimensions make no sense"));
  EXPECT_THAT(with_byte(4, 0x30), HasSubstr("truncated"));
  EXPECT_THAT(with_byte(19, 3), HasSubstr("is 4D, with 3 volumes"));
  EXPECT_THAT(with_byte(23, 6), HasSubstr("voxels of type 6"));
  EXPECT_THAT(with_byte(29, 1), HasSubstr("size of 0 along x. Correct delta"));
  for (const std::size_t size : {3, 283, 400})
    EXPECT_THAT(outcome("a.mgh", mgh().substr(0, size)), HasSubstr("truncated"));
}

TEST_F(Formats, DamagedHeadersAreReadOrRefusedButNeverCrash) {
  write("a.img", voxels);
  SampleVolume<float, DT_FLOAT32, nifti_2_header> placed(odd_shape, marked);
  placed.with_sform(diagonal({1, 1, 1})).header.qform_code = 1;
  std::string placed_mgh = mgh();
  const std::array geometry{1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 1};
  placed_mgh[29] = 1;
  placed_mgh.replace(30, 48,
                     stored_voxels<float>(
                         {12, 1, 1}, [&](int x, int, int) { return geometry[x]; }, true));

  std::mt19937 random(3);
  for (const auto &[name, whole, header_size] :
       {std::tuple{"a.hdr", pair_header([](auto &h) { h.magic[0] = 0; }), 348},
        {"a.mgh", placed_mgh, 90},
        {"a.nii", placed.bytes(), 540}}) {
    int n_accepted = 0;
    for (int trial = 0; trial < 200; ++trial) {
      std::string bytes = whole;
      for (int i = 0; i <= header_size / 60; ++i)
        bytes[random() % header_size] = char(random());
      n_accepted += outcome(name, bytes) == "It was accepted.";
    }
    EXPECT_GT(n_accepted, 20) << name;
    EXPECT_LT(n_accepted, 180) << name;
  }
}

} // namespace
} // namespace turbid::test
