#pragma once

#include <string>
#include <vector>

namespace turbid {

/// UTF-8 with LF line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends.
/// Throws an InputError that names the file if the bytes are not text.
std::string decode_text(const std::string &bytes, const std::string &file,
                        std::vector<std::string> &notes);

/// Whether it is UTF-8 that a table and an XML file can hold.
bool is_text(const std::string &bytes);

/// Throws an InputError unless is_text().
void check_is_text(const std::string &bytes, const std::string &place);

} // namespace turbid
