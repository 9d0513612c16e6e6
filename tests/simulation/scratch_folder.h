#pragma once

#include "base/ranks.h"

#include <gtest/gtest.h>

#include <unistd.h>

#include <filesystem>
#include <string>

namespace turbid {

/// An empty folder that all ranks share, for the length of a test.
class ScratchFolder {
public:
  ScratchFolder() { std::filesystem::create_directories(path); }

  ~ScratchFolder() {
    MPI_Barrier(MPI_COMM_WORLD);
    std::error_code ignored;
    if (ranks.is_first())
      std::filesystem::remove_all(path, ignored);
  }

  const Ranks ranks{MPI_COMM_WORLD};
  const std::filesystem::path path =
      testing::TempDir() + "turbid_" + std::to_string(int(ranks.max(getpid())));
};

} // namespace turbid
