#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace turbid {

/// A new HDF5 file, written by one process. It uses the C interface and throws a RunError at any
/// failure, which deal.II's wrapper would ignore. Objects are named by their paths in the file.
class Hdf5File {
public:
  enum class Type { real, complex, integer, single, single_complex, wide_integer };

  struct Axis {
    std::string name;
    std::size_t size = 0;
  };

  /// HDF5 1.10 keeps a file that it failed to close half open, and crashes on it when it shuts down
  /// at exit or in MPI_Finalize. A program avoids both by calling this before it initialises MPI.
  static void start_library_without_shutdown();

  explicit Hdf5File(std::filesystem::path path);
  ~Hdf5File();
  Hdf5File(const Hdf5File &) = delete;
  Hdf5File &operator=(const Hdf5File &) = delete;

  void add_group(const std::string &path) const;

  void set_attribute(const std::string &path, const char *name, const std::string &text) const;
  void set_attribute(const std::string &path, const char *name, int value) const;
  void set_attribute(const std::string &path, const char *name, double value) const;
  void set_attribute(const std::string &path, const char *name,
                     const std::vector<double> &values) const;

  /// Without attributes. An empty shape gives a scalar.
  void add_numbers(const std::string &path, Type type, const std::vector<std::size_t> &shape,
                   const std::vector<double> &numbers) const;
  void add_text(const std::string &path, const std::string &text) const;
  void add_texts(const std::string &path, const std::vector<std::string> &texts) const;
  /// @param chunk If given, only the chunks of this shape that are written to take room. The rest
  /// is 0.
  void add_array(const std::string &path, Type type, const std::vector<Axis> &axes,
                 const std::string &units, const std::vector<std::size_t> &chunk = {}) const;

  /// Fills a contiguous part of an array. A complex value takes two numbers.
  /// @param start Its first indices. The numbers run along the last of these axes, and fill all
  /// further ones.
  void write(const std::string &path, const std::vector<std::size_t> &start,
             const std::vector<double> &numbers) const;

  void write_block(const std::string &path, const std::vector<std::size_t> &start,
                   const std::vector<std::size_t> &shape, const std::vector<double> &numbers) const;

  /// A compressed array of one axis, which is empty until it is appended to.
  void add_growing_array(const std::string &path, Type type, const std::string &units) const;
  void append(const std::string &path, const std::vector<double> &numbers) const;

  /// Gives an object a second path.
  void link(const std::string &path, const std::string &existing) const;

  /// Without it, the file is incomplete.
  void close();

private:
  class Handle;

  std::int64_t check(std::int64_t result) const;
  Handle text_type() const;
  Handle complex_type(bool is_single = false) const;
  Handle stored_type(Type type) const;
  bool is_complex(const Handle &dataset) const;
  Handle make_space(const std::vector<Axis> &axes) const;
  void put_dataset(const std::string &path, std::int64_t stored, std::int64_t given,
                   const std::vector<Axis> &axes, const void *data) const;
  void put_attribute(const std::string &path, const char *name, std::int64_t type,
                     const std::vector<Axis> &axes, const void *data) const;

  std::filesystem::path path_;
  std::int64_t file_ = -1;
};

} // namespace turbid
