#include "base/machine.h"

#include "simulation/scratch_folder.h"

#include <sched.h>

#include <cmath>
#include <fstream>

namespace turbid {
namespace {

class MockMachine : public testing::Test {
protected:
  void put(const std::string &name, const std::string &content) const {
    std::filesystem::create_directories((root.path / name).parent_path());
    std::ofstream(root.path / name) << content;
  }

  ScratchFolder root;
};

class AvailableMemory : public MockMachine {
protected:
  AvailableMemory() { put("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n"); }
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

using CpuQuota = MockMachine;

TEST_F(CpuQuota, IsThatOfTheTightestEnclosingCgroup) {
  put("proc/self/cgroup", "0::/pod/job/step\n");
  put("sys/fs/cgroup/pod/job/step/cpu.max", "max 100000\n");
  EXPECT_TRUE(std::isinf(cpu_quota(root.path)));
  put("sys/fs/cgroup/pod/job/cpu.max", "400000 100000\n");
  put("sys/fs/cgroup/pod/cpu.max", "125000 50000\n");
  EXPECT_EQ(cpu_quota(root.path), 2.5);
}

TEST_F(CpuQuota, FindsAContainersOfVersion1) {
  put("proc/self/cgroup", "6:cpuset:/other\n5:cpu,cpuacct:/docker/abc\n");
  for (const std::string group : {"", "docker/", "other/"})
    put("sys/fs/cgroup/cpu,cpuacct/" + group + "cpu.cfs_period_us", "100000\n");
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "300000\n");
  put("sys/fs/cgroup/cpu,cpuacct/docker/cpu.cfs_quota_us", "-1\n");
  put("sys/fs/cgroup/cpu,cpuacct/other/cpu.cfs_quota_us", "100000\n");
  EXPECT_EQ(cpu_quota(root.path), 3);
}

using ShareOfCores = MockMachine;

TEST_F(ShareOfCores, IsWhatAffinityAndQuotaAllow) {
  const Ranks alone(MPI_COMM_SELF);
  cpu_set_t allowed;
  ASSERT_EQ(sched_getaffinity(0, sizeof(allowed), &allowed), 0);
  EXPECT_EQ(share_of_cores(alone, root.path), CPU_COUNT(&allowed));

  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  sched_setaffinity(0, sizeof(one), &one);
  EXPECT_EQ(share_of_cores(alone, root.path), 1);
  sched_setaffinity(0, sizeof(allowed), &allowed);

  put("proc/self/cgroup", "0::/\n");
  put("sys/fs/cgroup/cpu.max", "120000 100000\n");
  EXPECT_EQ(share_of_cores(alone, root.path), std::min(2, CPU_COUNT(&allowed)));
  put("sys/fs/cgroup/cpu.max", "20000 100000\n");
  EXPECT_EQ(share_of_cores(alone, root.path), 1);
}

using ShareOfCoresOnRanks = MockMachine;

TEST_F(ShareOfCoresOnRanks, AQuotaOfOneCoreForEachRankGivesEachOneThread) {
  if (root.ranks.is_first()) {
    put("proc/self/cgroup", "0::/\n");
    put("sys/fs/cgroup/cpu.max", std::to_string(1000 * root.ranks.size()) + " 1000\n");
  }
  MPI_Barrier(MPI_COMM_WORLD);
  EXPECT_EQ(share_of_cores(root.ranks, root.path), 1);
}

} // namespace
} // namespace turbid
