#include "simulation/failure.h"

#include "simulation/stopping.h"

#include <deal.II/base/exceptions.h>

#include <fmt/core.h>

#include <sstream>

namespace turbid {

Failure explain_exception(const std::function<std::string(const std::string &)> &locate) {
  using Kind = Failure::Kind;
  try {
    throw;
  } catch (const InputError &error) {
    return {Kind::bad_input, locate ? locate(error.place()) : error.place(), error.what()};
  } catch (const Stopped &stop) {
    return {Kind::stopped, "", stop.what()};
  } catch (const std::bad_alloc &) {
    return {Kind::failed, "", "Out of memory. Use fewer cells or directions, or more machines."};
  } catch (const dealii::ExceptionBase &error) {
    std::ostringstream cause;
    error.print_info(cause);
    return {Kind::failed, fmt::format("deal.II, {}", error.get_exc_name()), '\n' + cause.str()};
  } catch (const std::exception &error) {
    return {Kind::failed, "", error.what()};
  } catch (const int code) {
    return {Kind::failed, "", fmt::format("Trilinos failed with code {}.", code)};
  } catch (...) {
    return {Kind::failed, "", "A library or plugin failed without saying why."};
  }
}

} // namespace turbid
