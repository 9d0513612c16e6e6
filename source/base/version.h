#pragma once

#include <string>

namespace turbid {

std::string turbid_version();

/// The vector instructions that the kernels use on this processor, such as "AVX2".
std::string vector_target();

} // namespace turbid
