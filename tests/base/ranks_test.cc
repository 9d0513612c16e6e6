#include "base/ranks.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <stdexcept>

namespace {

int largest_reduction = 0;

} // namespace

/// MPI's profiling interface shows what the library asks of it.
extern "C" int MPI_Allreduce(const void *given, void *result, int count, MPI_Datatype type,
                             MPI_Op operation, MPI_Comm communicator) {
  largest_reduction = std::max(largest_reduction, count);
  return PMPI_Allreduce(given, result, count, type, operation, communicator);
}

namespace turbid {
namespace {

int compare(MPI_Comm a, MPI_Comm b) {
  int result = MPI_UNEQUAL;
  MPI_Comm_compare(a, b, &result);
  return result;
}

TEST(RanksOnRanks, ShareOneDuplicateOfTheHostsCommunicator) {
  MPI_Comm own = Ranks(MPI_COMM_WORLD).communicator();
  EXPECT_EQ(compare(own, MPI_COMM_WORLD), MPI_CONGRUENT);
  // These would wait for ever if they were collective.
  if (Ranks(own).is_first()) {
    EXPECT_EQ(Ranks(MPI_COMM_WORLD).communicator(), own);
    EXPECT_EQ(Ranks(own).communicator(), own);
  }
}

TEST(RanksOnRanks, TheDuplicateEndsWithTheHostsCommunicatorAndIsNotCopiedWithIt) {
  MPI_Comm host = MPI_COMM_NULL;
  const Ranks world(MPI_COMM_WORLD);
  MPI_Comm_dup(MPI_COMM_WORLD, &host);
  MPI_Comm own = Ranks(host).communicator();
  EXPECT_EQ(compare(own, world.communicator()), MPI_CONGRUENT);

  const auto on_free = [](MPI_Comm, int, void *flag, void *) {
    *static_cast<bool *>(flag) = true;
    return MPI_SUCCESS;
  };
  int key = MPI_KEYVAL_INVALID;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_free, &key, nullptr);
  bool is_freed = false;
  MPI_Comm_set_attr(own, key, &is_freed);
  MPI_Comm_free(&host);
  MPI_Comm_free_keyval(&key);
  EXPECT_TRUE(is_freed);
  EXPECT_EQ(world.sum(1.0), world.size());
}

TEST(Ranks, DoNotInheritAHostsWishToIgnoreErrors) {
  MPI_Comm host = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_SELF, &host);
  MPI_Comm_set_errhandler(host, MPI_ERRORS_RETURN);
  for (const auto &[communicator, wanted] :
       {std::pair(Ranks(host).communicator(), MPI_ERRORS_ARE_FATAL), {host, MPI_ERRORS_RETURN}}) {
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    MPI_Comm_get_errhandler(communicator, &handler);
    EXPECT_EQ(handler, wanted);
    MPI_Errhandler_free(&handler);
  }
  MPI_Comm_free(&host);
}

TEST(Ranks, RefuseTheCommunicatorOfARankThatASplitLeftOut) {
  EXPECT_THROW(Ranks{MPI_COMM_NULL}, std::invalid_argument);
}

TEST(RanksOnRanks, SumLongVectorsInPartsSoThatNoCountOverflows) {
  const Ranks ranks(MPI_COMM_WORLD);
  std::vector<Complex> values(1200007);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = {double(i), 1};
  largest_reduction = 0;
  ranks.sum_each(values);
  EXPECT_GT(largest_reduction, 0);
  EXPECT_LT(largest_reduction, int(values.size()));
  for (std::size_t i = 0; i < values.size(); ++i)
    ASSERT_EQ(values[i], Complex(double(i) * ranks.size(), ranks.size())) << i;
}

} // namespace
} // namespace turbid
