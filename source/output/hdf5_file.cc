#include "output/hdf5_file.h"

#include "output/file.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>
#include <hdf5.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace turbid {

/// Owns an HDF5 identifier of any kind.
class Hdf5File::Handle {
public:
  explicit Handle(hid_t id) : id_(id) {}
  Handle(Handle &&other) noexcept : id_(std::exchange(other.id_, -1)) {}
  ~Handle() { release(); }

  operator hid_t() const { return id_; }

  /// Closing a dataset writes what is still buffered, so the result matters there.
  int release() { return id_ < 0 ? 0 : H5Idec_ref(std::exchange(id_, -1)); }

private:
  hid_t id_;
};

std::int64_t Hdf5File::check(std::int64_t result) const {
  if (result < 0)
    throw_write_error(path_, errno == 0 ? EIO : errno);
  errno = 0;
  return result;
}

void Hdf5File::start_library_without_shutdown() {
  // Should these fail, so will the first write, which reports it.
  H5dont_atexit();
  H5open();
}

Hdf5File::Hdf5File(std::filesystem::path path) : path_(std::move(path)) {
  check(H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr));
  const Handle access(check(H5Pcreate(H5P_FILE_ACCESS)));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  // Nobody opens the file before it is whole, and some file systems refuse every lock.
  check(H5Pset_file_locking(access, false, true));
#endif
  file_ = H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  // The environment overrides that, and older versions of HDF5 listen only to it.
  if (file_ < 0 && (errno == ENOLCK || errno == ENOSYS || errno == ENOTSUP))
    throw RunError(fmt::format("Cannot write {}: its file system has no locks. Set the environment "
                               "variable HDF5_USE_FILE_LOCKING to FALSE, and resume the run.",
                               path_.string()));
  check(file_);
}

Hdf5File::~Hdf5File() {
  if (file_ >= 0)
    H5Fclose(file_);
}

void Hdf5File::close() {
  check(H5Fclose(std::exchange(file_, -1)));
}

Hdf5File::Handle Hdf5File::text_type() const {
  Handle type(check(H5Tcopy(H5T_C_S1)));
  check(H5Tset_size(type, H5T_VARIABLE));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

Hdf5File::Handle Hdf5File::complex_type(bool is_single) const {
  const hid_t part = is_single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  Handle type(check(H5Tcreate(H5T_COMPOUND, 2 * H5Tget_size(part))));
  check(H5Tinsert(type, "r", 0, part));
  check(H5Tinsert(type, "i", H5Tget_size(part), part));
  return type;
}

Hdf5File::Handle Hdf5File::stored_type(Type type) const {
  if (type == Type::complex || type == Type::single_complex)
    return complex_type(type == Type::single_complex);
  return Handle(check(H5Tcopy(type == Type::real      ? H5T_NATIVE_DOUBLE
                              : type == Type::single  ? H5T_NATIVE_FLOAT
                              : type == Type::integer ? H5T_NATIVE_INT
                                                      : H5T_NATIVE_INT64)));
}

Hdf5File::Handle Hdf5File::make_space(const std::vector<Axis> &axes) const {
  std::vector<hsize_t> shape(axes.size());
  std::transform(axes.begin(), axes.end(), shape.begin(), [](const Axis &a) { return a.size; });
  return Handle(check(axes.empty() ? H5Screate(H5S_SCALAR)
                                   : H5Screate_simple(int(shape.size()), shape.data(), nullptr)));
}

void Hdf5File::add_group(const std::string &path) const {
  const Handle properties(check(H5Pcreate(H5P_GROUP_CREATE)));
  check(H5Pset_link_creation_order(properties, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  Handle group(check(H5Gcreate2(file_, path.c_str(), H5P_DEFAULT, properties, H5P_DEFAULT)));
  check(group.release());
}

void Hdf5File::put_attribute(const std::string &path, const char *name, std::int64_t type,
                             const std::vector<Axis> &axes, const void *data) const {
  const Handle object(check(H5Oopen(file_, path.c_str(), H5P_DEFAULT)));
  Handle attribute(
      check(H5Acreate2(object, name, type, make_space(axes), H5P_DEFAULT, H5P_DEFAULT)));
  check(H5Awrite(attribute, type, data));
  check(attribute.release());
}

void Hdf5File::set_attribute(const std::string &path, const char *name,
                             const std::string &text) const {
  const char *const letters = text.c_str();
  put_attribute(path, name, text_type(), {}, &letters);
}

void Hdf5File::set_attribute(const std::string &path, const char *name, int value) const {
  put_attribute(path, name, H5T_NATIVE_INT, {}, &value);
}

void Hdf5File::set_attribute(const std::string &path, const char *name, double value) const {
  put_attribute(path, name, H5T_NATIVE_DOUBLE, {}, &value);
}

void Hdf5File::set_attribute(const std::string &path, const char *name,
                             const std::vector<double> &values) const {
  put_attribute(path, name, H5T_NATIVE_DOUBLE, {{"", values.size()}}, values.data());
}

void Hdf5File::put_dataset(const std::string &path, std::int64_t stored, std::int64_t given,
                           const std::vector<Axis> &axes, const void *data) const {
  Handle dataset(check(H5Dcreate2(file_, path.c_str(), stored, make_space(axes), H5P_DEFAULT,
                                  H5P_DEFAULT, H5P_DEFAULT)));
  if (data != nullptr)
    check(H5Dwrite(dataset, given, H5S_ALL, H5S_ALL, H5P_DEFAULT, data));
  check(dataset.release());
}

void Hdf5File::add_numbers(const std::string &path, Type type,
                           const std::vector<std::size_t> &shape,
                           const std::vector<double> &numbers) const {
  std::vector<Axis> axes(shape.size());
  std::transform(shape.begin(), shape.end(), axes.begin(), [](std::size_t size) {
    return Axis{"", size};
  });
  put_dataset(path, stored_type(type), H5T_NATIVE_DOUBLE, axes, numbers.data());
}

void Hdf5File::add_text(const std::string &path, const std::string &text) const {
  const char *const letters = text.c_str();
  const Handle type = text_type();
  put_dataset(path, type, type, {}, &letters);
}

void Hdf5File::add_texts(const std::string &path, const std::vector<std::string> &texts) const {
  std::vector<const char *> letters(texts.size());
  std::transform(texts.begin(), texts.end(), letters.begin(),
                 [](const std::string &text) { return text.c_str(); });
  const Handle type = text_type();
  put_dataset(path, type, type, {{"", texts.size()}}, texts.empty() ? nullptr : letters.data());
}

void Hdf5File::add_array(const std::string &path, Type type, const std::vector<Axis> &axes,
                         const std::string &units, const std::vector<std::size_t> &chunk) const {
  const Handle layout(check(H5Pcreate(H5P_DATASET_CREATE)));
  if (const std::vector<hsize_t> shape(chunk.begin(), chunk.end()); !shape.empty())
    check(H5Pset_chunk(layout, int(shape.size()), shape.data()));
  Handle dataset(check(H5Dcreate2(file_, path.c_str(), stored_type(type), make_space(axes),
                                  H5P_DEFAULT, layout, H5P_DEFAULT)));
  check(dataset.release());

  std::string names;
  for (const Axis &axis : axes)
    names += (names.empty() ? "" : ", ") + axis.name;
  set_attribute(path, "axes", names);
  set_attribute(path, "units", units);
}

void Hdf5File::add_growing_array(const std::string &path, Type type,
                                 const std::string &units) const {
  const hsize_t none = 0;
  const hsize_t most = H5S_UNLIMITED;
  const hsize_t chunk = 1 << 14;
  const Handle layout(check(H5Pcreate(H5P_DATASET_CREATE)));
  check(H5Pset_chunk(layout, 1, &chunk));
  check(H5Pset_shuffle(layout));
  check(H5Pset_deflate(layout, 1));
  const Handle space(check(H5Screate_simple(1, &none, &most)));
  Handle dataset(check(
      H5Dcreate2(file_, path.c_str(), stored_type(type), space, H5P_DEFAULT, layout, H5P_DEFAULT)));
  check(dataset.release());
  set_attribute(path, "units", units);
}

void Hdf5File::append(const std::string &path, const std::vector<double> &numbers) const {
  Handle dataset(check(H5Dopen2(file_, path.c_str(), H5P_DEFAULT)));
  const hsize_t start = check(H5Sget_simple_extent_npoints(Handle(check(H5Dget_space(dataset)))));
  const hsize_t size = start + numbers.size() / (is_complex(dataset) ? 2 : 1);
  check(H5Dset_extent(dataset, &size));
  check(dataset.release());
  write(path, {std::size_t(start)}, numbers);
}

void Hdf5File::link(const std::string &path, const std::string &existing) const {
  check(H5Lcreate_hard(file_, existing.c_str(), file_, path.c_str(), H5P_DEFAULT, H5P_DEFAULT));
}

bool Hdf5File::is_complex(const Handle &dataset) const {
  return check(H5Tget_class(Handle(check(H5Dget_type(dataset))))) == H5T_COMPOUND;
}

void Hdf5File::write(const std::string &path, const std::vector<std::size_t> &start,
                     const std::vector<double> &numbers) const {
  if (numbers.empty())
    return;
  Handle dataset(check(H5Dopen2(file_, path.c_str(), H5P_DEFAULT)));
  const Handle space(check(H5Dget_space(dataset)));
  std::vector<hsize_t> count(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, count.data(), nullptr));
  hsize_t length = numbers.size() / (is_complex(dataset) ? 2 : 1);
  for (std::size_t axis = start.size(); axis < count.size(); ++axis)
    length /= count[axis];
  std::fill_n(count.begin(), start.size(), 1);
  count[start.size() - 1] = length;
  // The last to close a dataset would get the error of a failed write.
  check(dataset.release());
  write_block(path, start, {count.begin(), count.end()}, numbers);
}

void Hdf5File::write_block(const std::string &path, const std::vector<std::size_t> &start,
                           const std::vector<std::size_t> &shape,
                           const std::vector<double> &numbers) const {
  Handle dataset(check(H5Dopen2(file_, path.c_str(), H5P_DEFAULT)));
  const Handle space(check(H5Dget_space(dataset)));
  const std::vector<hsize_t> count(shape.begin(), shape.end());
  std::vector<hsize_t> offset(start.begin(), start.end());
  offset.resize(count.size());
  check(H5Sselect_hyperslab(space, H5S_SELECT_SET, offset.data(), nullptr, count.data(), nullptr));
  const Handle memory(check(H5Screate_simple(int(count.size()), count.data(), nullptr)));
  const Handle complex = complex_type();
  check(H5Dwrite(dataset, is_complex(dataset) ? hid_t(complex) : H5T_NATIVE_DOUBLE, memory, space,
                 H5P_DEFAULT, numbers.data()));
  check(dataset.release());
}

} // namespace turbid
