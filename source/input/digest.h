#pragma once

#include <turbid/study/study.h>

#include <cstdint>

// Hashes by which a run tells what code has changed. They are the same in every build. Functions
// count by their values on a lattice, which has the center of every cell unless the grid is large.
namespace turbid {

std::uint64_t digest_of(const Study &study);

std::uint64_t digest_of_medium(const Problem &problem);

/// What the problems of a study share, since they share their files.
std::uint64_t digest_of_layout(const Problem &problem);

} // namespace turbid
