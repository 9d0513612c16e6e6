#include "output/directory_lock.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <string>

namespace turbid {
namespace {

std::string this_machine() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

/// Of several processes that try at once, one succeeds.
bool create_if_missing(const std::filesystem::path &path) {
  const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0 && errno != EEXIST)
    throw_write_error(path, errno);
  if (descriptor >= 0)
    close(descriptor);
  return descriptor >= 0;
}

void remove_lock_file(const std::filesystem::path &path) {
  if (unlink(path.c_str()) != 0 && errno != ENOENT)
    throw_write_error(path, errno);
}

} // namespace

DirectoryLock::DirectoryLock(const std::filesystem::path &directory)
    : path_(directory / ".turbid.lock"), directory_(directory, File::Mode::read) {
  // Release 0.1.0 knows only this lock.
  if (directory_.try_lock() == File::Lock::held_by_another)
    refuse();
  // The first attempt may only clear away what a killed run has left.
  for (int attempt = 0; attempt < 2; ++attempt)
    if (try_to_take_file())
      return;
  refuse();
}

DirectoryLock::~DirectoryLock() {
  unlink(path_.c_str());
}

bool DirectoryLock::try_to_take_file() {
  const bool is_ours = create_if_missing(path_);
  const File::Lock lock = file_.emplace(path_, File::Mode::append).try_lock();
  if (lock == File::Lock::held_by_another)
    refuse();
  if (!is_ours) {
    if (lock == File::Lock::unsupported)
      refuse_unless_owner_has_ended();
    remove_lock_file(path_);
    return false;
  }
  try {
    file_->append(fmt::format("{} {}\n", getpid(), this_machine()));
    file_->sync();
  } catch (const RunError &) {
    unlink(path_.c_str()); // Without a name in it, it would keep the next run out.
    throw;
  }
  return true;
}

void DirectoryLock::refuse_unless_owner_has_ended() const {
  pid_t process = 0;
  std::string machine;
  std::ifstream(path_) >> process >> machine;
  const bool is_known = process > 0 && !machine.empty();
  if (is_known && machine == this_machine() && kill(process, 0) != 0 && errno == ESRCH)
    return;
  throw RunError(fmt::format(
      "Another run{} may be writing into {}, whose file system has no locks to tell. Wait for it, "
      "or choose another output directory. If it has ended, delete {}.",
      is_known ? fmt::format(", process {} on {},", process, machine) : "",
      path_.parent_path().string(), path_.string()));
}

void DirectoryLock::refuse() const {
  throw RunError(fmt::format("Another run is writing into {}. Wait for it, or choose another "
                             "output directory.",
                             path_.parent_path().string()));
}

} // namespace turbid
