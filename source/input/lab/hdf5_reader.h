#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace turbid {

/// An HDF5 file that somebody else wrote. It leads to no other file, and what cannot be read is
/// refused with an InputError. Objects are named by their paths in the file.
class Hdf5Reader {
public:
  template <typename Value>
  struct Array {
    std::vector<std::size_t> shape;
    std::vector<Value> values; ///< The last index runs fastest.
  };

  static constexpr std::size_t usual_limit = std::size_t(1) << 22;

  /// Whether the file starts as HDF5 files do.
  static bool recognizes(const std::filesystem::path &file);

  /// Calls `reading` with the open file. HDF5 crashes or loops on some damaged files, so a child
  /// process tries it first.
  /// @param place The parameter that names the file.
  static void read(const std::filesystem::path &file, const std::string &place,
                   const std::function<void(const Hdf5Reader &)> &reading);

  /// The names in a group; none if there is no such group.
  std::vector<std::string> members(const std::string &group) const;

  /// Of any numeric type. Empty if there is no such dataset.
  Array<double> numbers(const std::string &path, std::size_t limit = usual_limit) const;

  /// Of fixed or variable length, and trimmed. Empty if there is no such dataset of strings.
  Array<std::string> texts(const std::string &path) const;

  /// @param cause_and_remedy Follows the file's name, as in "has no sources. Add one."
  [[noreturn]] void refuse(const std::string &cause_and_remedy) const;

private:
  class Object;
  struct Dataset;

  Hdf5Reader(const std::filesystem::path &file, std::string place)
      : name_(file.string()), place_(std::move(place)) {}

  std::int64_t check(std::int64_t result, const std::string &path) const;
  Object open(const std::string &path) const;
  Dataset open_dataset(const std::string &path, std::size_t limit) const;

  std::string name_;
  std::string place_;
  std::int64_t file_ = -1;
  std::int64_t links_ = -1;
};

} // namespace turbid
