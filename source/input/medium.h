#pragma once

#include "input/domain.h"
#include "input/settings.h"

#include <turbid/problem/medium.h>

namespace turbid {

Medium read_medium(const Settings &settings, Domain &domain, std::vector<std::string> &notes);

} // namespace turbid
