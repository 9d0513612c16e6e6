#include "volumes/byte_file.h"

#include "base/interruption.h"

#include <turbid/base/errors.h>

#include <zlib.h>

#include <algorithm>
#include <array>
#include <filesystem>

namespace turbid {
namespace {

constexpr std::size_t bookmark_stride = std::size_t(1) << 20;

} // namespace

/// A position in the decompressed bytes.
class ByteFile::Cursor {
public:
  explicit Cursor(const ByteFile &file) : file_(file) {
    constexpr int gzip_only = 16;
    if (inflateInit2(&stream_, MAX_WBITS + gzip_only) != Z_OK)
      throw std::bad_alloc();
  }

  Cursor(const Cursor &other)
      : file_(other.file_), stored_offset_(other.stored_offset_), offset_(other.offset_),
        has_ended_(other.has_ended_) {
    // zlib only reads from the source, but does not declare so.
    if (inflateCopy(&stream_, const_cast<z_stream *>(&other.stream_)) != Z_OK)
      throw std::bad_alloc();
  }

  Cursor &operator=(const Cursor &) = delete;
  ~Cursor() { inflateEnd(&stream_); }

  std::uint64_t offset() const { return offset_; }
  bool has_ended() const { return has_ended_; }

  /// Moves on by n_bytes, or to the end. The destination may be null.
  void advance(std::uint64_t n_bytes, unsigned char *destination) {
    std::array<unsigned char, 1 << 16> discarded;
    while (n_bytes > 0 && !has_ended_) {
      const std::size_t n_made = step(std::min<std::uint64_t>(n_bytes, discarded.size()),
                                      destination == nullptr ? discarded.data() : destination);
      n_bytes -= n_made;
      if (destination != nullptr)
        destination += n_made;
    }
  }

private:
  std::size_t step(std::size_t n_bytes, unsigned char *destination) {
    std::array<unsigned char, 1 << 14> input;
    const std::size_t n_stored = file_.read_stored(stored_offset_, input.size(), input.data());
    stream_.next_in = input.data();
    stream_.avail_in = n_stored;
    stream_.next_out = destination;
    stream_.avail_out = n_bytes;
    const int status = inflate(&stream_, Z_NO_FLUSH);
    stream_.next_in = stream_.next_out = nullptr;
    if (status == Z_BUF_ERROR)
      file_.refuse("is truncated: its compressed data end early. Copy or export it again.");
    if (status != Z_OK && status != Z_STREAM_END)
      file_.refuse("is damaged: its compressed data fail their check. Copy or export it again.");
    const std::size_t n_made = n_bytes - stream_.avail_out;
    stored_offset_ += n_stored - stream_.avail_in;
    offset_ += n_made;
    // Parallel compressors write several gzip members in a row.
    if (status == Z_STREAM_END)
      has_ended_ = !file_.starts_gzip_at(stored_offset_) || inflateReset(&stream_) != Z_OK;
    return n_made;
  }

  const ByteFile &file_;
  z_stream stream_{};
  std::uint64_t stored_offset_ = 0;
  std::uint64_t offset_ = 0;
  bool has_ended_ = false;
};

ByteFile::ByteFile(NamedFile file, std::uint64_t plain_size) : file_(std::move(file)) {
  if (file_.contents) {
    size_ = file_.contents->size();
    return;
  }
  std::error_code error;
  size_ = std::filesystem::file_size(file_.path, error);
  if (!error)
    stream_.open(file_.path, std::ios::binary);
  if (!stream_.is_open())
    refuse("cannot be opened. Check that it is an ordinary file, and that you may read it.");
  if (size_ == plain_size || !starts_gzip_at(0))
    return;
  cursor_ = std::make_unique<Cursor>(*this);
  while (!cursor_->has_ended()) {
    bookmarks_.push_back(std::make_unique<const Cursor>(*cursor_));
    cursor_->advance(bookmark_stride, nullptr);
  }
  size_ = cursor_->offset();
}

ByteFile::~ByteFile() = default;

std::string ByteFile::name() const {
  return file_.contents ? "the array" : std::filesystem::path(file_.path).filename();
}

void ByteFile::read(std::uint64_t offset, std::size_t n_bytes, void *destination) const {
  const std::lock_guard lock(mutex_);
  bool is_complete = false;
  if (cursor_) {
    const Cursor &bookmark = *bookmarks_.at(offset / bookmark_stride);
    if (cursor_->offset() > offset || cursor_->offset() < bookmark.offset())
      cursor_ = std::make_unique<Cursor>(bookmark);
    cursor_->advance(offset - cursor_->offset(), nullptr);
    cursor_->advance(n_bytes, static_cast<unsigned char *>(destination));
    is_complete = cursor_->offset() == offset + n_bytes;
  } else {
    is_complete = read_stored(offset, n_bytes, destination) == n_bytes;
  }
  if (!is_complete)
    refuse("became shorter while it was in use. Leave it as it is until the run ends.");
}

void ByteFile::read_header(std::size_t n_bytes, void *destination) const {
  if (size_ < n_bytes)
    refuse("is truncated within its header. Copy or export it again.");
  read(0, n_bytes, destination);
}

void ByteFile::refuse(const std::string &predicate) const {
  throw InputError(file_.place, name() + " " + predicate);
}

std::string ByteFile::note(const std::string &predicate) const {
  return file_.place + ": " + name() + " " + predicate;
}

std::size_t ByteFile::read_stored(std::uint64_t offset, std::size_t n_bytes,
                                  void *destination) const {
  stop_if_asked();
  if (file_.contents)
    return file_.contents->copy(static_cast<char *>(destination), n_bytes, offset);
  stream_.clear();
  stream_.seekg(offset).read(static_cast<char *>(destination), n_bytes);
  return stream_.gcount();
}

bool ByteFile::starts_gzip_at(std::uint64_t offset) const {
  std::array<unsigned char, 2> mark{};
  read_stored(offset, mark.size(), mark.data());
  return mark[0] == 0x1F && mark[1] == 0x8B;
}

} // namespace turbid
