#pragma once

#include "base/ranks.h"

#include <filesystem>

namespace turbid {

/// The bytes that the processes of this machine can still take: the least of the kernel's estimate
/// and of what each enclosing cgroup (version 1 or 2) has left. Infinite if nothing is known.
/// @param root Where proc/ and sys/ are.
double available_memory(const std::filesystem::path &root = "/");

/// The bytes left under this process's limits on address space and data (`ulimit -v`, `-d`).
double available_address_space();

/// What a run can still take over all ranks, as the tightest machine allows. Collective.
double memory_at_hand(const Ranks &ranks);

/// The largest resident size that this process has had.
double peak_memory();

/// The cores' worth of time that the tightest enclosing cgroup allows, as `docker --cpus` sets it.
/// Infinite if there is no quota.
double cpu_quota(const std::filesystem::path &root = "/");

/// The threads that this rank should run, at least one: its part of the cores that the ranks on its
/// machine may use, within their quota. Collective.
int share_of_cores(const Ranks &ranks, const std::filesystem::path &root = "/");

} // namespace turbid
