#pragma once

#include "sample_volume.h"
#include "support/scratch.h"

namespace turbid::test {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

inline const std::string labelled = R"(set Dimension = 3
subsection Domain
  set Label volume = labels.nii
end
subsection Region one
  set Label = 1
end
subsection Region two
  set Label = 2
end
subsection Volume source
  set Function expression = 1
end
)";

inline const Cell odd_shape{4, 5, 7};

inline double marked(int x, int y, int z) {
  return x == 1 && y == 3 && z == 5 ? 2 : x == 3 ? 0 : 1;
}

class Volumes : public Scratch {
protected:
  Study with_labels(const std::string &bytes,
                    const std::vector<std::string> &overrides = {}) const {
    write("labels.nii", bytes);
    return read(labelled, overrides);
  }

  std::string refused(const std::string &bytes,
                      const std::vector<std::string> &overrides = {}) const {
    return refusal([&] { with_labels(bytes, overrides); });
  }

  std::string absorption(const std::string &bytes) const {
    return "Medium/Absorption volume=" + write("mua.nii", bytes).string();
  }

  /// Each cell's region, or 0 if it is outside.
  static std::string labels_of(const Problem &problem) {
    std::string labels;
    for (std::size_t i = 0; i < problem.grid.n_cells(); ++i) {
      const Cell cell = problem.grid.cell(i);
      labels +=
          char(problem.is_tissue(cell) ? problem.medium.at(problem.grid.center(cell)).region : 0);
    }
    return labels;
  }

  void expect_marked(const std::string &bytes,
                     const std::vector<std::string> &overrides = {}) const {
    const Problem problem = with_labels(bytes, overrides).problem;
    EXPECT_EQ(problem.grid.cells(), odd_shape);
    EXPECT_EQ(labels_of(problem), stored_voxels<char>(odd_shape, marked));
  }

  template <typename Stored, int type>
  void expect_type_is_read() const {
    for (const bool is_swapped : {false, true}) {
      expect_marked(SampleVolume<Stored, type>(odd_shape, marked).bytes(is_swapped));
      expect_marked(
          gzipped(SampleVolume<Stored, type, nifti_2_header>(odd_shape, marked).bytes(is_swapped)));
    }
  }
};

} // namespace turbid::test
