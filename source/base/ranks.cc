#include "base/ranks.h"

#include "base/interruption.h"

#include <turbid/base/errors.h>

#include <algorithm>
#include <limits>
#include <memory>
#include <numeric>
#include <string>

namespace turbid {
namespace {

/// MPI calls this when a marked communicator is freed: a host's, or the duplicate itself.
int free_duplicate(MPI_Comm marked, int /*key*/, void *attribute, void * /*state*/) {
  auto *const duplicate = static_cast<MPI_Comm *>(attribute);
  if (*duplicate == marked)
    return MPI_SUCCESS;
  const std::unique_ptr<MPI_Comm> owner(duplicate);
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  MPI_Comm handle = *duplicate;
  return has_ended ? MPI_SUCCESS : MPI_Comm_free(&handle);
}

int make_duplicate_key() {
  int key = MPI_KEYVAL_INVALID;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, free_duplicate, &key, nullptr);
  return key;
}

/// MPI would end the process for any of these.
void check_usable(MPI_Comm communicator) {
  int has_started = 0;
  int has_ended = 0;
  MPI_Initialized(&has_started);
  MPI_Finalized(&has_ended);
  if (!has_started || has_ended)
    throw std::logic_error("Turbid needs MPI to be initialised, and not yet finalised.");
  int joins_two_groups = 0;
  if (communicator != MPI_COMM_NULL)
    MPI_Comm_test_inter(communicator, &joins_two_groups);
  if (communicator == MPI_COMM_NULL || joins_two_groups)
    throw std::invalid_argument("Turbid needs a communicator of one group that has this rank.");
}

/// Both the host's communicator and its duplicate carry the duplicate as an attribute.
MPI_Comm private_duplicate(MPI_Comm host) {
  check_usable(host);
  static const int key = make_duplicate_key();
  MPI_Comm *known = nullptr;
  int is_known = 0;
  MPI_Comm_get_attr(host, key, &known, &is_known);
  if (is_known)
    return *known;

  auto duplicate = std::make_unique<MPI_Comm>();
  if (MPI_Comm_dup(host, duplicate.get()) != MPI_SUCCESS)
    throw RunError("MPI cannot make another communicator. Free those that are no longer needed.");
  // A host such as mpi4py has errors returned, where they would pass unseen into the results.
  MPI_Comm_set_errhandler(*duplicate, MPI_ERRORS_ARE_FATAL);
  MPI_Comm_set_attr(*duplicate, key, duplicate.get());
  MPI_Comm_set_attr(host, key, duplicate.get());
  return *duplicate.release();
}

/// In parts, since MPI counts in an int, and takes a buffer as large as the message.
void sum_in_parts(double *values, std::size_t n_values, MPI_Comm communicator) {
  constexpr std::size_t part_size = 1 << 20;
  for (std::size_t first = 0; first < n_values; first += part_size)
    MPI_Allreduce(MPI_IN_PLACE, values + first, int(std::min(part_size, n_values - first)),
                  MPI_DOUBLE, MPI_SUM, communicator);
}

class ItemType {
public:
  explicit ItemType(std::size_t size) {
    MPI_Type_contiguous(int(size), MPI_BYTE, &type_);
    MPI_Type_commit(&type_);
  }
  ItemType(const ItemType &) = delete;
  ~ItemType() { MPI_Type_free(&type_); }

  operator MPI_Datatype() const { return type_; }

private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

std::vector<int> starts_of(const std::vector<int> &counts) {
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  return starts;
}

void check_count(double n_items) {
  if (n_items > std::numeric_limits<int>::max())
    throw RunError(
        "The ranks cannot share more than 2^31 values. Use fewer cells, or ask for less accuracy.");
}

void broadcast(std::string &text, int root, MPI_Comm communicator) {
  int length = int(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, communicator);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, communicator);
}

} // namespace

Ranks::Ranks(MPI_Comm communicator) : communicator_(private_duplicate(communicator)) {
  MPI_Comm_rank(communicator_, &rank_);
  MPI_Comm_size(communicator_, &size_);
}

double Ranks::reduce(double value, MPI_Op operation) const {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, communicator_);
  return value;
}

double Ranks::sum(double value) const {
  return reduce(value, MPI_SUM);
}
double Ranks::max(double value) const {
  return reduce(value, MPI_MAX);
}
double Ranks::min(double value) const {
  return reduce(value, MPI_MIN);
}
Complex Ranks::sum(Complex value) const {
  return {sum(value.real()), sum(value.imag())};
}

void Ranks::sum_each(std::vector<double> &values) const {
  sum_in_parts(values.data(), values.size(), communicator_);
}

void Ranks::sum_each(std::vector<Complex> &values) const {
  sum_in_parts(reinterpret_cast<double *>(values.data()), 2 * values.size(), communicator_);
}

void Ranks::gather_items(const void *own, std::size_t n_own, std::size_t item_size,
                         void *all) const {
  check_count(sum(double(n_own)));
  std::vector<int> counts(size_);
  const int count = int(n_own);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, communicator_);
  const ItemType item(item_size);
  MPI_Allgatherv(own, count, item, all, counts.data(), starts_of(counts).data(), item,
                 communicator_);
}

void Ranks::exchange_items(const void *items, const std::vector<std::size_t> &counts,
                           std::size_t item_size,
                           const std::function<void *(std::size_t)> &room) const {
  const std::vector<int> sent(counts.begin(), counts.end());
  std::vector<int> received(size_);
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, communicator_);
  const double n_received = std::accumulate(received.begin(), received.end(), 0.);
  check_count(max(std::max(n_received, std::accumulate(counts.begin(), counts.end(), 0.))));
  const ItemType item(item_size);
  MPI_Alltoallv(items, sent.data(), starts_of(sent).data(), item, room(std::size_t(n_received)),
                received.data(), starts_of(received).data(), item, communicator_);
}

void Ranks::agree_on_errors(const std::function<void()> &work) const {
  const Interruptible agreed;
  if (size_ == 1)
    return work();

  enum Outcome : int { done, bad_input, failed, interrupted };
  int outcome = done;
  std::string place;
  std::string message;
  try {
    work();
  } catch (const InputError &error) {
    outcome = bad_input;
    place = error.place();
    message = error.what();
  } catch (const Interruption &) {
    outcome = interrupted;
  } catch (const std::exception &error) {
    outcome = failed;
    message = error.what();
  }

  const int culprit = int(min(outcome == done ? size_ : rank_));
  if (culprit == size_)
    return;
  MPI_Bcast(&outcome, 1, MPI_INT, culprit, communicator_);
  broadcast(place, culprit, communicator_);
  broadcast(message, culprit, communicator_);
  if (outcome == interrupted)
    throw Interruption();
  if (outcome == bad_input)
    throw InputError(place, message);
  throw RunError(message);
}

} // namespace turbid
