#pragma once

#include <turbid/parameters/expression.h>
#include <turbid/parameters/key.h>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace turbid {

/// The length of the unsigned number that the text starts with, such as 2, .5 or 1d-3.
std::size_t number_length(std::string_view text);

/// The whole text as a number, unless it is none, or is too large or too small for a double.
std::optional<double> parse_number(std::string_view text);

/// The cause and the remedy, for a text that parse_number() does not take.
std::string why_no_number(const std::string &text);

/// Whether there is a comma at this index with digits on both sides.
bool is_tight_comma(std::string_view text, std::size_t index);

/// Such as "from 0 to 1"; empty if the range holds all numbers.
std::string describe(const Range &range);

/// Where a value was written.
struct ValueContext {
  std::string place;
  std::filesystem::path directory; ///< that relative paths start from
  bool on_command_line = false;    ///< where lists are commonly written without spaces
};

/// The one spelling that all spellings of a value share. What is no value of the key's kind stays
/// as it is, for its pattern to refuse. Throws an InputError for what a pattern would misread.
std::string canonical_value(const Key &key, const std::string &text, const ValueContext &context);

void check_one_per_axis(std::size_t n_numbers, int dimension, const std::string &list,
                        const std::string &place);

/// From "a = 1, b = 2".
/// @param constants Those that hold so far. The text may use them, and give them new values.
/// @param fixed Values that hold in place of the text's.
Expression::Constants parse_constants(const std::string &text, const std::string &place,
                                      Expression::Constants constants = {},
                                      const Expression::Constants &fixed = {});

} // namespace turbid
