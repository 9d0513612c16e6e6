#include "base/ranks.h"

#include <turbid/base/errors.h>

#include <string>

namespace turbid {
namespace {

void broadcast(std::string &text, int root, MPI_Comm communicator) {
  int length = int(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, communicator);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, communicator);
}

} // namespace

Ranks::Ranks(MPI_Comm communicator) : communicator_(communicator) {
  MPI_Comm_rank(communicator, &rank_);
  MPI_Comm_size(communicator, &size_);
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
  MPI_Allreduce(MPI_IN_PLACE, values.data(), int(values.size()), MPI_DOUBLE, MPI_SUM,
                communicator_);
}

void Ranks::sum_each(std::vector<Complex> &values) const {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), int(2 * values.size()), MPI_DOUBLE, MPI_SUM,
                communicator_);
}

void Ranks::agree_on_errors(const std::function<void()> &work) const {
  if (size_ == 1)
    return work();

  enum Outcome : int { done, bad_input, failed };
  int outcome = done;
  std::string place;
  std::string message;
  try {
    work();
  } catch (const InputError &error) {
    outcome = bad_input;
    place = error.place();
    message = error.what();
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
  if (outcome == bad_input)
    throw InputError(place, message);
  throw RunError(message);
}

} // namespace turbid
