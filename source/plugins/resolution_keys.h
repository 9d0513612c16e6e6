#pragma once

#include <turbid/parameters/key.h>
#include <turbid/parameters/parameters.h>
#include <turbid/problem/model.h>

namespace turbid {

/// A model's keys, followed by those of an OwnResolution.
std::vector<Key> with_resolution_keys(std::vector<Key> keys);
OwnResolution read_resolution(const Parameters &parameters);

} // namespace turbid
