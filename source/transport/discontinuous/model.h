#pragma once

#include <turbid/transport/transport.h>

namespace turbid::discontinuous {

std::shared_ptr<const Model> make_model(const TransportSettings &settings);

} // namespace turbid::discontinuous
