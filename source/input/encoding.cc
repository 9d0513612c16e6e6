#include "input/encoding.h"

#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <boost/locale/encoding.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <string_view>

namespace turbid {
namespace {

using namespace std::string_view_literals;
namespace conv = boost::locale::conv;

bool is_utf8(const std::string &bytes) {
  return conv::utf_to_utf<char>(bytes, conv::skip).size() == bytes.size();
}

/// Empty unless it is UTF-16 or UTF-32.
std::string wide_encoding_of(const std::string &bytes) {
  for (const auto &[mark, name] : {std::pair{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                   {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                   {"\xFF\xFE"sv, "UTF-16LE"},
                                   {"\xFE\xFF"sv, "UTF-16BE"}})
    if (starts_with(bytes, mark))
      return name;
  // Every parameter file starts with an ASCII character, half of which is zero in UTF-16.
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0))
    return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  return {};
}

/// Lines that are valid UTF-8 stay: a file may have been edited in both encodings.
std::string from_windows_1252(const std::string &bytes) {
  std::string text;
  for (std::size_t start = 0; start < bytes.size();) {
    const std::size_t end = std::min(bytes.find_first_of("\r\n", start), bytes.size() - 1) + 1;
    std::string line = bytes.substr(start, end - start);
    start = end;
    if (is_utf8(line)) {
      text += line;
      continue;
    }
    // Other code pages use the bytes that this one lacks, and comments may hold anything.
    for (const char unassigned : "\x81\x8D\x8F\x90\x9D"sv)
      std::replace(line.begin(), line.end(), unassigned, '?');
    text += conv::between(line, "UTF-8", "WINDOWS-1252");
  }
  return text;
}

std::string from_unicode(const std::string &bytes, const std::string &encoding,
                         const std::string &file) {
  try {
    if (bytes.size() % 2 == 0)
      return conv::between(bytes, "UTF-8", encoding, conv::stop);
  } catch (const conv::conversion_error &) {
  }
  throw InputError(file, fmt::format("It is not valid text in {}. Give a parameter file, saved as "
                                     "UTF-8.",
                                     encoding));
}

std::string to_utf8(const std::string &bytes, const std::string &file,
                    std::vector<std::string> &notes) {
  if (const std::string encoding = wide_encoding_of(bytes); !encoding.empty())
    return from_unicode(bytes, encoding, file);
  if (is_utf8(bytes))
    return bytes;
  notes.push_back(file + " is not UTF-8, and is read as Windows-1252. If names look wrong, save it "
                         "as UTF-8.");
  return from_windows_1252(replaced(bytes, "\uFEFF", ""));
}

bool is_control(char c) {
  return static_cast<unsigned char>(c) < ' ' && !(c >= '\t' && c <= '\r');
}

} // namespace

bool is_text(const std::string &bytes) {
  return is_utf8(bytes) && std::none_of(bytes.begin(), bytes.end(), is_control) &&
         bytes.find("\uFFFE") == std::string::npos && bytes.find("\uFFFF") == std::string::npos;
}

void check_is_text(const std::string &bytes, const std::string &place) {
  if (is_text(bytes))
    return;
  std::string shown;
  for (const char c : bytes)
    shown += c >= ' ' && c <= '~' ? std::string{c} : fmt::format("\\x{:02X}", std::uint8_t(c));
  throw InputError(place, cited(shown) + " is not text in UTF-8. Write it in that encoding, "
                                         "without control characters.");
}

std::string decode_text(const std::string &bytes, const std::string &file,
                        std::vector<std::string> &notes) {
  std::string text = to_utf8(bytes, file, notes);
  if (ends_with(text, "\x1A")) // DOS's mark for the end of a file
    text.pop_back();
  // Two conversions to Windows' line ends leave two carriage returns.
  for (const char *line_end : {"\r\r\n", "\r\n", "\r"})
    text = replaced(text, line_end, "\n");
  const auto control = std::find_if(text.begin(), text.end(), is_control);
  if (control != text.end())
    throw InputError(fmt::format("{}:{}", file, 1 + std::count(text.begin(), control, '\n')),
                     fmt::format("The byte 0x{:02X} is not text. Give a parameter file, saved as "
                                 "plain text.",
                                 int(*control)));
  return replaced(text, "\uFEFF", "");
}

} // namespace turbid
