#include "base/failure.h"

#include "base/interruption.h"

#include <turbid/base/errors.h>

#include <deal.II/base/exceptions.h>

#include <fmt/core.h>

#include <sstream>

namespace turbid {

void rethrow_as_own_error() {
  try {
    throw;
  } catch (const InputError &) {
    throw;
  } catch (const RunError &) {
    throw;
  } catch (const Interruption &) {
    throw;
  } catch (const std::bad_alloc &) {
    throw RunError("Out of memory. Use fewer cells or directions, or more machines.");
  } catch (const dealii::ExceptionBase &error) {
    std::ostringstream cause;
    error.print_info(cause);
    throw RunError(fmt::format("deal.II, {}:\n{}", error.get_exc_name(), cause.str()));
  } catch (const std::exception &error) {
    throw RunError(error.what());
  } catch (const int code) {
    throw RunError(fmt::format("Trilinos failed with code {}.", code));
  } catch (...) {
    throw RunError("A library or plugin failed without saying why.");
  }
}

} // namespace turbid
