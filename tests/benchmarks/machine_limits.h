#pragma once

#include <cstddef>

/// What one thread of this machine can do at best, with the solver's vector instructions.
namespace turbid {

/// values[i] = values[i] * b + c. The values are aligned, and a multiple of 8 in number.
void stream_in_place(double *values, std::size_t size);

/// Does multiply-adds in registers, and returns how many.
double multiply_add_at_peak();

} // namespace turbid
