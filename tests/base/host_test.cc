// The library inside a program that has messages and communicators of its own.
#include <turbid/analysis/instruments.h>
#include <turbid/deal_ii/matching_mesh.h>
#include <turbid/deal_ii/stationary_operator.h>
#include <turbid/diffusion/diffusion.h>
#include <turbid/transport/transport.h>

#include <gtest/gtest.h>

#include <numeric>

namespace turbid {
namespace {

using dealii::Utilities::MPI::n_mpi_processes;
using dealii::Utilities::MPI::this_mpi_process;

/// Large enough for multigrid to have several levels.
Problem lit_block() {
  Problem problem;
  problem.grid = Grid(2, {12, 12, 0}, {48, 48, 0});
  problem.medium.background.absorption = uniform(0.05);
  problem.medium.background.scattering = uniform(0.5);
  problem.sources.push_back({"laser", disc_beam({6, 0}, {0, 1}, 1), 1, {}});
  problem.probes = {{6, 10, 0}};
  return problem;
}

/// The probe's reading from each model, after a use of all that takes a communicator.
std::vector<double> use_library(MPI_Comm communicator) {
  const Problem problem = lit_block();
  TransportSettings discontinuous;
  discontinuous.azimuthal_divisions = 8;
  discontinuous.tolerance = 1e-10;
  TransportSettings upwind = discontinuous;
  upwind.scheme = TransportSettings::Scheme::upwind;

  const MatchingMesh<2> mesh(problem, communicator);
  std::vector<double> readings;
  for (const auto &model :
       {transport_model(discontinuous), transport_model(upwind), diffusion_model()}) {
    Monitor silent;
    const auto solver = model->set_up(problem, communicator, silent);
    const auto light = solver->solve(problem.sources[0]);
    readings.push_back(Instruments(problem, communicator).read_probes(*light)[0].real());
    readings.push_back(FluenceFunction<2>(problem, *light, communicator).value({5.1, 9.1}));
    readings.push_back(mesh.fluence(*light).l2_norm());
  }
  const StationaryOperator system(problem, discontinuous, communicator);
  EXPECT_GT(system.right_hand_side(problem.sources[0]).l2_norm(), 0);
  return readings;
}

void expect_readings_of_one_rank(const std::vector<double> &readings) {
  static const std::vector<double> alone = use_library(MPI_COMM_SELF);
  for (std::size_t i = 0; i < alone.size(); ++i)
    EXPECT_NEAR(readings[i] / alone[i], 1, 1e-6) << i;
}

TEST(HostOnRanks, ItsMessagesInFlightArriveUntouched) {
  const int rank = int(this_mpi_process(MPI_COMM_WORLD));
  const int size = int(n_mpi_processes(MPI_COMM_WORLD));
  std::vector<int> tags(16);
  std::iota(tags.begin(), tags.end(), 0);
  std::vector<MPI_Request> requests;
  for (int other = 0; other < size; ++other)
    for (const int &tag : tags)
      MPI_Isend(&tag, 1, MPI_INT, other, tag, MPI_COMM_WORLD, &requests.emplace_back());

  expect_readings_of_one_rank(use_library(MPI_COMM_WORLD));

  for (int other = 0; other < size; ++other)
    for (const int tag : tags) {
      int value = -1;
      MPI_Recv(&value, 1, MPI_INT, other, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      EXPECT_EQ(value, tag) << "from " << other << " to " << rank;
    }
  MPI_Waitall(int(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

TEST(HostOnRanks, ItsOpenReceiveGetsNothing) {
  int value = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&value, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
  expect_readings_of_one_rank(use_library(MPI_COMM_WORLD));

  MPI_Status status;
  MPI_Cancel(&request);
  MPI_Wait(&request, &status);
  int is_cancelled = 0;
  MPI_Test_cancelled(&status, &is_cancelled);
  EXPECT_TRUE(is_cancelled);
  MPI_Barrier(MPI_COMM_WORLD);
}

TEST(HostOnRanks, SomeOfItsRanksSolveWithoutTheOthers) {
  const int rank = int(this_mpi_process(MPI_COMM_WORLD));
  const bool stays_out = rank == 0 && n_mpi_processes(MPI_COMM_WORLD) > 1;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, stays_out ? MPI_UNDEFINED : 0, -rank, &part);
  if (!stays_out) {
    expect_readings_of_one_rank(use_library(part));
    MPI_Comm_free(&part);
  }
  MPI_Barrier(MPI_COMM_WORLD);
}

} // namespace
} // namespace turbid
