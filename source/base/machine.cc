#include "base/machine.h"

#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>
#include <vector>

namespace turbid {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();
constexpr double kibibyte = 1024;

/// The number on the first line that starts with the key.
std::optional<double> number_in(const std::filesystem::path &path, const std::string &key = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);)
    if (double number = 0;
        line.rfind(key, 0) == 0 && std::istringstream(line.substr(key.size())) >> number)
      return number;
  return {};
}

struct Cgroup {
  std::filesystem::path folder;
  bool is_version_1;
};

/// This process's group for a controller, and all that enclose it. A container sees the path of its
/// group, but has that group mounted at the top; so some of the folders may be missing.
std::vector<Cgroup> enclosing_cgroups(const std::filesystem::path &root,
                                      const std::string &controller) {
  std::vector<Cgroup> groups;
  std::ifstream list(root / "proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(list, id, ':') &&
                                          std::getline(list, controllers, ':') &&
                                          std::getline(list, path);) {
    const bool is_version_1 = !controllers.empty();
    if (is_version_1 && (',' + controllers + ',').find(',' + controller + ',') == std::string::npos)
      continue;
    const std::filesystem::path top = root / "sys/fs/cgroup";
    // Controllers that share a hierarchy are mounted under their joint name, or under each one's.
    std::error_code ignored;
    const std::filesystem::path mount =
        std::filesystem::exists(top / controllers, ignored) ? top / controllers : top / controller;
    for (auto group = std::filesystem::path(path).relative_path();; group = group.parent_path()) {
      groups.push_back({mount / group, is_version_1});
      if (group.empty())
        break;
    }
  }
  return groups;
}

double memory_left_in(const Cgroup &group) {
  const auto &[folder, is_version_1] = group;
  const auto limit = number_in(folder / (is_version_1 ? "memory.limit_in_bytes" : "memory.max"));
  if (!limit)
    return unlimited;
  double used =
      number_in(folder / (is_version_1 ? "memory.usage_in_bytes" : "memory.current")).value_or(0);
  // The kernel drops cached files before it kills anything.
  for (const std::string cache : {"inactive_file ", "active_file "})
    used -= number_in(folder / "memory.stat", is_version_1 ? "total_" + cache : cache).value_or(0);
  return *limit - std::max(used, 0.);
}

/// Without a quota, version 1 says -1 and version 2 says "max".
double cpu_quota_of(const Cgroup &group) {
  double time = 0;
  double period = 0;
  if (group.is_version_1) {
    time = number_in(group.folder / "cpu.cfs_quota_us").value_or(0);
    period = number_in(group.folder / "cpu.cfs_period_us").value_or(0);
  } else {
    std::ifstream(group.folder / "cpu.max") >> time >> period;
  }
  return time > 0 && period > 0 ? time / period : unlimited;
}

/// The cores that any of these ranks may run on.
int count_allowed_cores(const Ranks &neighbours) {
  std::array<cpu_set_t, 8> cores{}; // for the 8192 that Linux can have
  if (sched_getaffinity(0, sizeof(cores), cores.data()) != 0)
    std::memset(cores.data(), 0xff, sizeof(cores));
  MPI_Allreduce(MPI_IN_PLACE, cores.data(), sizeof(cores), MPI_BYTE, MPI_BOR,
                neighbours.communicator());
  return CPU_COUNT_S(sizeof(cores), cores.data());
}

} // namespace

double available_memory(const std::filesystem::path &root) {
  double available =
      kibibyte * number_in(root / "proc/meminfo", "MemAvailable:").value_or(unlimited);
  for (const Cgroup &group : enclosing_cgroups(root, "memory"))
    available = std::min(available, memory_left_in(group));
  return std::max(available, 0.);
}

double available_address_space() {
  double available = unlimited;
  for (const auto &[resource, key] : {std::pair(RLIMIT_AS, "VmSize:"), {RLIMIT_DATA, "VmData:"}})
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      available =
          std::min(available, double(limit.rlim_cur) -
                                  kibibyte * number_in("/proc/self/status", key).value_or(0));
  return std::max(available, 0.);
}

double memory_at_hand(const Ranks &ranks) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.communicator(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const int n_neighbours = Ranks(machine).size();
  MPI_Comm_free(&machine);
  return ranks.size() *
         ranks.min(std::min(available_memory() / n_neighbours, available_address_space()));
}

double peak_memory() {
  return kibibyte * number_in("/proc/self/status", "VmHWM:").value_or(0);
}

double cpu_quota(const std::filesystem::path &root) {
  double quota = unlimited;
  for (const Cgroup &group : enclosing_cgroups(root, "cpu"))
    quota = std::min(quota, cpu_quota_of(group));
  return quota;
}

int share_of_cores(const Ranks &ranks, const std::filesystem::path &root) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.communicator(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const Ranks neighbours(machine);
  // Rounded up, or a part of the quota would go unused.
  const int cores =
      int(std::min<double>(count_allowed_cores(neighbours), std::ceil(cpu_quota(root))));
  MPI_Comm_free(&machine);
  const int share = (cores + neighbours.size() - 1 - neighbours.rank()) / neighbours.size();
  return std::max(share, 1);
}

} // namespace turbid
