#include "simulation/machine.h"

#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>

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

struct CgroupFiles {
  const char *mount;
  const char *limit;
  const char *usage;
  const char *statistics_prefix;
};

/// A container sees the path of its group, but has that group mounted at the top; so each level is
/// tried, and those that are missing count as unlimited.
double left_in_cgroup(const std::filesystem::path &root, const CgroupFiles &files,
                      std::filesystem::path group) {
  double left = unlimited;
  for (;; group = group.parent_path()) {
    const std::filesystem::path folder = root / files.mount / group;
    if (const auto limit = number_in(folder / files.limit)) {
      double used = number_in(folder / files.usage).value_or(0);
      // The kernel drops cached files before it kills anything.
      for (const char *const cache : {"inactive_file ", "active_file "})
        used -= number_in(folder / "memory.stat", files.statistics_prefix + std::string(cache))
                    .value_or(0);
      left = std::min(left, *limit - std::max(used, 0.));
    }
    if (group.empty())
      return left;
  }
}

} // namespace

double available_memory(const std::filesystem::path &root) {
  constexpr CgroupFiles version_1{"sys/fs/cgroup/memory", "memory.limit_in_bytes",
                                  "memory.usage_in_bytes", "total_"};
  constexpr CgroupFiles version_2{"sys/fs/cgroup", "memory.max", "memory.current", ""};

  double available =
      kibibyte * number_in(root / "proc/meminfo", "MemAvailable:").value_or(unlimited);
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);)
    if (controllers.empty() || controllers.find("memory") != std::string::npos)
      available =
          std::min(available, left_in_cgroup(root, controllers.empty() ? version_2 : version_1,
                                             std::filesystem::path(path).relative_path()));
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

double peak_memory() {
  return kibibyte * number_in("/proc/self/status", "VmHWM:").value_or(0);
}

} // namespace turbid
