#pragma once

#include <functional>
#include <string>

namespace turbid {

/// What a user is told of an exception.
struct Failure {
  enum class Kind { bad_input, failed, stopped };

  Kind kind = Kind::failed;
  std::string place; ///< may be empty
  std::string message;
};

/// Of the exception that is being handled.
/// @param locate Study::locate, or empty.
Failure explain_exception(const std::function<std::string(const std::string &)> &locate);

} // namespace turbid
