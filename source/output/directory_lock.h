#pragma once

#include "output/file.h"

#include <filesystem>
#include <optional>

namespace turbid {

/// Keeps other runs out of a directory while it lives. It locks a hidden file there, since network
/// file systems pass on no lock of a directory. Where they have no locks at all, the name of the
/// machine and the process in that file decide.
class DirectoryLock {
public:
  /// Throws a RunError if another run holds the directory, or may do so.
  explicit DirectoryLock(const std::filesystem::path &directory);
  ~DirectoryLock();
  DirectoryLock(const DirectoryLock &) = delete;
  DirectoryLock &operator=(const DirectoryLock &) = delete;

private:
  bool try_to_take_file();
  void refuse_unless_owner_has_ended() const;
  [[noreturn]] void refuse() const;

  std::filesystem::path path_;
  File directory_;
  std::optional<File> file_;
};

} // namespace turbid
