#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace turbid {

/// A fault in what the user asked for. The message gives the cause and the remedy.
class InputError : public std::runtime_error {
public:
  /// @param place The parameter at fault, such as "Time/Step", a subsection, or a file and line.
  InputError(std::string place, const std::string &message)
      : std::runtime_error(message), place_(std::move(place)) {}

  const std::string &place() const { return place_; }

private:
  std::string place_;
};

/// A sound request that could not be carried out: no convergence, or a failed write.
class RunError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace turbid
