#include "output/state_file.h"

#include "simulation/scratch_folder.h"

#include <turbid/base/errors.h>

#include <gmock/gmock.h>

#include <fstream>

namespace turbid {
namespace {

/// Record i holds i + j/size. Uneven shares leave the first of several ranks without any.
StateTransfer numbered_records(const Ranks &ranks, std::size_t total, std::size_t size) {
  return [=](StateArchive &archive) {
    const auto start = [&](int rank) {
      return ranks.size() == 1 ? rank * total
                               : total * rank * (rank - 1) / (ranks.size() * (ranks.size() - 1));
    };
    const std::size_t first = start(ranks.rank());
    const std::size_t count = start(ranks.rank() + 1) - first;
    std::size_t n_right = 0;
    archive.records("field", count, size, [&](std::size_t record, double *buffer) {
      for (std::size_t j = 0; j < size; ++j) {
        const double wanted = double(first + record) + double(j) / double(size);
        if (!archive.is_loading())
          buffer[j] = wanted;
        n_right += buffer[j] == wanted ? 1 : 0;
      }
    });
    EXPECT_EQ(n_right, count * size);

    const std::vector<double> clock{0.1, 7};
    std::vector<double> values = archive.is_loading() ? std::vector<double>() : clock;
    archive.values("clock", values);
    EXPECT_EQ(values, clock);
  };
}

std::string bytes_of(const std::filesystem::path &path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

TEST(StateFileOnRanks, DoesNotDependOnTheNumberOfRanks) {
  const ScratchFolder folder;
  const Ranks alone(MPI_COMM_SELF);
  const auto shared = folder.path / "shared";
  const auto own = folder.path / std::to_string(folder.ranks.rank());
  constexpr std::size_t total = 70001; // several blocks
  save_state_file(shared, "problem", folder.ranks, numbered_records(folder.ranks, total, 5));
  save_state_file(own, "problem", alone, numbered_records(alone, total, 5));

  EXPECT_TRUE(bytes_of(shared) == bytes_of(own));
  load_state_file(shared, "problem", alone, numbered_records(alone, total, 5));
  load_state_file(shared, "problem", folder.ranks, numbered_records(folder.ranks, total, 5));
}

TEST(StateFile, RefusesEveryFlippedBitAndEveryTruncation) {
  const ScratchFolder folder;
  const auto path = folder.path / "state";
  save_state_file(path, "p", folder.ranks, numbered_records(folder.ranks, 3, 2));
  const std::string whole = bytes_of(path);
  const auto expect_refusal = [&](const std::string &bytes) {
    std::filesystem::remove(path);
    std::ofstream(path, std::ios::binary) << bytes;
    EXPECT_THROW(load_state_file(path, "p", folder.ranks, [](StateArchive &) { FAIL(); }),
                 InputError);
  };
  for (std::size_t i = 0; i < whole.size(); ++i) {
    expect_refusal(whole.substr(0, i));
    for (int bit = 0; bit < 8; ++bit) {
      std::string damaged = whole;
      damaged[i] = char(damaged[i] ^ (1 << bit));
      expect_refusal(damaged);
    }
  }
}

TEST(StateFileOnRanks, RefusesAnotherProblemOrShape) {
  const ScratchFolder folder;
  const Ranks &ranks = folder.ranks;
  const auto path = folder.path / "state";
  save_state_file(path, "p", ranks, numbered_records(ranks, 6, 2));
  EXPECT_THROW(load_state_file(path, "q", ranks, numbered_records(ranks, 6, 2)), InputError);
  EXPECT_THROW(load_state_file(path, "p", ranks, numbered_records(ranks, 7, 2)), InputError);
  EXPECT_THROW(load_state_file(path, "p", ranks, numbered_records(ranks, 6, 3)), InputError);
}

TEST(StateFileOnRanks, AFullDiskFailsOnEveryRank) {
  const Ranks ranks(MPI_COMM_WORLD);
  EXPECT_THAT([&] { save_state_file("/dev/full", "p", ranks, numbered_records(ranks, 6, 2)); },
              testing::ThrowsMessage<RunError>(testing::HasSubstr("No space left")));
}

} // namespace
} // namespace turbid
