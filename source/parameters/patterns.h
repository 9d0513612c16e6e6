#pragma once

#include <turbid/parameters/key.h>

#include <deal.II/base/parameter_handler.h>

namespace turbid {

/// It takes the canonical form of the key's values, and no value if the key has no default.
std::shared_ptr<const dealii::Patterns::PatternBase> pattern_of(const Key &key);

void declare_key(dealii::ParameterHandler &handler, const Key &key);

/// The cause and the remedy, for a value in canonical form that the key's pattern has refused.
std::string why_refused(const Key &key, const std::string &value);

/// What a key takes, such as "a number from 0 to 1".
std::string describe_values(const Key &key);

} // namespace turbid
