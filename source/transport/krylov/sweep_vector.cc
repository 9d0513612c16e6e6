#include "transport/krylov/sweep_vector.h"

#include "base/threads.h"

#include <Epetra_Map.h>
#include <Epetra_SerialComm.h>
#include <Epetra_Vector.h>

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <deque>
#include <new>
#include <numeric>
#include <vector>

namespace turbid {
namespace {

/// Each Epetra vector views this many entries. Three such pieces stay in a core's cache, which
/// fuses successive operations, and OpenBLAS starts no threads of its own for so few.
constexpr std::size_t piece_size = 8192;

/// Below this, waking a thread costs more than it saves.
constexpr std::size_t fewest_pieces_for_threads = 8;

/// Zeroed pages from the system. Unlike malloc's, they go back to it when they are freed.
class Pages {
public:
  explicit Pages(std::size_t n_values)
      : bytes_(std::max<std::size_t>(n_values, 1) * sizeof(double)),
        start_(mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {
    if (start_ == MAP_FAILED)
      throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    madvise(start_, bytes_, MADV_HUGEPAGE); // Only advice: a refusal costs speed alone.
#endif
  }
  Pages(const Pages &) = delete;
  Pages &operator=(const Pages &) = delete;
  ~Pages() {
    munmap(start_, bytes_);
  }

  double *values() const {
    return static_cast<double *>(start_);
  }

private:
  std::size_t bytes_;
  void *start_;
};

double product_of(const Epetra_Vector &a, const Epetra_Vector &b) {
  double product = 0;
  a.Dot(b, &product);
  return product;
}

/// By the bits, which the compiler vectorises. A norm would underflow for dim light.
bool is_zero(const Epetra_Vector &piece) {
  const double *const values = piece.Values();
  std::uint64_t set_bits = 0;
  for (int i = 0, n = piece.MyLength(); i < n; ++i) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, values + i, sizeof(bits));
    set_bits |= bits;
  }
  return set_bits << 1 == 0; // without the sign
}

} // namespace

struct SweepVector::Storage {
  Storage(std::size_t n_entries, std::size_t n_global_entries, const Ranks &owners)
      : local_size(n_entries), size(n_global_entries), ranks(owners), pages(n_entries) {
    const Epetra_SerialComm alone;
    const Epetra_Map whole(int(piece_size), 0, alone);
    const Epetra_Map rest(int(local_size % piece_size), 0, alone);
    for (std::size_t first = 0; first < local_size; first += piece_size)
      pieces.emplace_back(View, first + piece_size <= local_size ? whole : rest,
                          pages.values() + first);
  }

  template <typename Work>
  void for_pieces(const Work &work) const {
    const auto work_on_range = [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        work(i);
    };
    if (pieces.size() < fewest_pieces_for_threads)
      work_on_range(0, pieces.size());
    else
      run_ranges(pieces.size(), work_on_range);
  }

  /// Adds in a fixed order, so that the sum does not depend on the number of threads.
  template <typename Term>
  double sum_pieces(const Term &term) const {
    std::vector<double> terms(pieces.size());
    for_pieces([&](std::size_t i) { terms[i] = term(i); });
    return ranks.sum(std::accumulate(terms.begin(), terms.end(), 0.0));
  }

  std::size_t local_size;
  std::size_t size;
  Ranks ranks;
  Pages pages;
  std::deque<Epetra_Vector> pieces;
};

SweepVector::SweepVector() = default;
SweepVector::SweepVector(SweepVector &&other) noexcept = default;
SweepVector &SweepVector::operator=(SweepVector &&other) noexcept = default;
SweepVector::~SweepVector() = default;

SweepVector::SweepVector(std::size_t local_size, const Ranks &ranks)
    : storage_(std::make_unique<Storage>(local_size, std::size_t(ranks.sum(double(local_size))),
                                         ranks)) {}

SweepVector::SweepVector(const SweepVector &other) {
  *this = other;
}

SweepVector &SweepVector::operator=(const SweepVector &other) {
  if (this == &other)
    return *this;
  reinit(other, true);
  if (storage_)
    equ(1, other);
  return *this;
}

void SweepVector::reinit(const SweepVector &layout, bool omit_zeroing) {
  if (!layout.storage_)
    return storage_.reset();
  if (storage_ && local_size() == layout.local_size() && size() == layout.size()) {
    storage_->ranks = layout.storage_->ranks;
    if (!omit_zeroing)
      *this = 0;
    return;
  }
  storage_.reset();
  storage_ = std::make_unique<Storage>(layout.local_size(), layout.size(), layout.storage_->ranks);
}

void SweepVector::swap(SweepVector &other) noexcept {
  storage_.swap(other.storage_);
}

double *SweepVector::data() {
  return storage_ ? storage_->pages.values() : nullptr;
}

const double *SweepVector::data() const {
  return storage_ ? storage_->pages.values() : nullptr;
}

std::size_t SweepVector::local_size() const {
  return storage_ ? storage_->local_size : 0;
}

std::size_t SweepVector::size() const {
  return storage_ ? storage_->size : 0;
}

SweepVector &SweepVector::operator=(double value) {
  if (storage_)
    storage_->for_pieces([&](std::size_t i) { storage_->pieces[i].PutScalar(value); });
  return *this;
}

SweepVector &SweepVector::operator*=(double factor) {
  storage_->for_pieces([&](std::size_t i) { storage_->pieces[i].Scale(factor); });
  return *this;
}

void SweepVector::equ(double a, const SweepVector &x) {
  storage_->for_pieces([&](std::size_t i) { storage_->pieces[i].Scale(a, x.storage_->pieces[i]); });
}

void SweepVector::add(double a, const SweepVector &x) {
  sadd(1, a, x);
}

void SweepVector::add(double a, const SweepVector &x, double b, const SweepVector &y) {
  storage_->for_pieces([&](std::size_t i) {
    storage_->pieces[i].Update(a, x.storage_->pieces[i], b, y.storage_->pieces[i], 1);
  });
}

void SweepVector::sadd(double s, double a, const SweepVector &x) {
  storage_->for_pieces(
      [&](std::size_t i) { storage_->pieces[i].Update(a, x.storage_->pieces[i], s); });
}

double SweepVector::add_and_dot(double a, const SweepVector &x, const SweepVector &y) {
  return storage_->sum_pieces([&](std::size_t i) {
    storage_->pieces[i].Update(a, x.storage_->pieces[i], 1);
    return product_of(storage_->pieces[i], y.storage_->pieces[i]);
  });
}

double SweepVector::operator*(const SweepVector &other) const {
  return storage_->sum_pieces(
      [&](std::size_t i) { return product_of(storage_->pieces[i], other.storage_->pieces[i]); });
}

double SweepVector::l2_norm() const {
  return std::sqrt(*this * *this);
}

bool SweepVector::all_zero() const {
  if (!storage_)
    return true;
  std::atomic<bool> has_entry{false};
  storage_->for_pieces([&](std::size_t i) {
    if (!has_entry && !is_zero(storage_->pieces[i]))
      has_entry = true;
  });
  return storage_->ranks.max(has_entry ? 1 : 0) == 0;
}

} // namespace turbid
