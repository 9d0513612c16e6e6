#pragma once

#include <string>
#include <vector>

namespace turbid {

/// UTF-8 with LF line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends.
/// Throws an InputError that names the file if the bytes are not text.
std::string decode_text(const std::string &bytes, const std::string &file,
                        std::vector<std::string> &notes);

} // namespace turbid
