#include "simulation/machine.h"

#include "simulation/scratch_folder.h"

#include <fstream>

namespace turbid {
namespace {

class AvailableMemory : public testing::Test {
protected:
  AvailableMemory() { put("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n"); }

  void put(const std::string &name, const std::string &content) const {
    std::filesystem::create_directories((root.path / name).parent_path());
    std::ofstream(root.path / name) << content;
  }

  ScratchFolder root;
};

TEST_F(AvailableMemory, IsTheKernelsEstimateWithoutALimit) {
  put("proc/self/cgroup", "0::/job\n");
  put("sys/fs/cgroup/job/memory.max", "max\n");
  EXPECT_EQ(available_memory(root.path), 8000 * 1024);
}

TEST_F(AvailableMemory, IsWhatTheTightestEnclosingCgroupHasLeftApartFromCache) {
  put("proc/self/cgroup", "0::/job/step\n");
  put("sys/fs/cgroup/job/step/memory.max", "900000\n");
  put("sys/fs/cgroup/job/memory.max", "1000000\n");
  put("sys/fs/cgroup/job/memory.current", "700000\n");
  put("sys/fs/cgroup/job/memory.stat", "anon 400000\ninactive_file 200000\nactive_file 100000\n");
  EXPECT_EQ(available_memory(root.path), 600000);
}

TEST_F(AvailableMemory, FindsAContainersLimitOfVersion1) {
  put("proc/self/cgroup", "5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc\n");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "500000\n");
  put("sys/fs/cgroup/memory/memory.usage_in_bytes", "100000\n");
  EXPECT_EQ(available_memory(root.path), 400000);
}

} // namespace
} // namespace turbid
