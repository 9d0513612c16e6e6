#pragma once

namespace turbid {

/// Throws the exception that is being handled again: as a RunError, unless it is an InputError
/// or an Interruption.
[[noreturn]] void rethrow_as_own_error();

} // namespace turbid
