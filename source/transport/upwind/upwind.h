#pragma once

#include <turbid/transport/transport.h>

#include <memory>

namespace turbid {

/// Higashimori and Fujiwara's explicit upwind scheme, and its steady state.
std::shared_ptr<const Model> upwind_model(const TransportSettings &settings);

} // namespace turbid
