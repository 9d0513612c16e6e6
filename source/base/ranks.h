#pragma once

#include <turbid/base/point.h>

#include <mpi.h>

#include <functional>
#include <vector>

namespace turbid {

/// The ranks of a communicator, and what they do together on a private duplicate that ends with it.
class Ranks {
public:
  explicit Ranks(MPI_Comm communicator); ///< Collective the first time for each communicator.

  MPI_Comm communicator() const { return communicator_; } ///< The duplicate, for all messages.
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_first() const { return rank_ == 0; }
  bool is_last() const { return rank_ + 1 == size_; }

  /// The neighbouring ranks, or MPI_PROC_NULL.
  int below() const { return is_first() ? MPI_PROC_NULL : rank_ - 1; }
  int above() const { return is_last() ? MPI_PROC_NULL : rank_ + 1; }

  double sum(double value) const;
  Complex sum(Complex value) const;
  double max(double value) const;
  double min(double value) const;
  void sum_each(std::vector<double> &values) const;
  void sum_each(std::vector<Complex> &values) const;

  /// The items of all ranks, in their order.
  template <typename Item>
  std::vector<Item> concatenate(const std::vector<Item> &own) const {
    std::vector<Item> all(std::size_t(sum(double(own.size()))));
    gather_items(own.data(), own.size(), sizeof(Item), all.data());
    return all;
  }

  /// Sends the first counts[0] items to rank 0, and so on. Returns what the ranks sent, in their
  /// order.
  template <typename Item>
  std::vector<Item> exchange(const std::vector<Item> &items,
                             const std::vector<std::size_t> &counts) const {
    std::vector<Item> received;
    exchange_items(items.data(), counts, sizeof(Item), [&](std::size_t n) {
      received.resize(n);
      return received.data();
    });
    return received;
  }

  /// Runs work that does not communicate. If it throws on any rank, all ranks throw the error of
  /// the lowest such rank (an InputError, an Interruption, or else a RunError), so that none is
  /// left waiting. The work is thus Interruptible.
  void agree_on_errors(const std::function<void()> &work) const;

private:
  void gather_items(const void *own, std::size_t n_own, std::size_t item_size, void *all) const;
  void exchange_items(const void *items, const std::vector<std::size_t> &counts,
                      std::size_t item_size, const std::function<void *(std::size_t)> &room) const;
  double reduce(double value, MPI_Op operation) const;

  MPI_Comm communicator_;
  int rank_ = 0;
  int size_ = 1;
};

} // namespace turbid
