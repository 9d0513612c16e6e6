#include "input/encoding.h"

#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <boost/locale/encoding.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <string_view>

namespace turbid {
namespace {

using namespace std::string_view_literals;
namespace conv = boost::locale::conv;

bool is_utf8(const std::string &bytes) {
  return conv::utf_to_utf<char>(bytes, conv::skip).size() == bytes.size();
}

std::string encoding_of(const std::string &bytes) {
  for (const auto &[mark, name] : {std::pair{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                   {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                   {"\xFF\xFE"sv, "UTF-16LE"},
                                   {"\xFE\xFF"sv, "UTF-16BE"},
                                   {"\xEF\xBB\xBF"sv, "UTF-8"}})
    if (starts_with(bytes, mark))
      return name;
  // Every parameter file starts with an ASCII character, half of which is zero in UTF-16.
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0))
    return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  return is_utf8(bytes) ? "UTF-8" : "WINDOWS-1252";
}

std::string to_utf8(const std::string &bytes, const std::string &file) {
  const std::string encoding = encoding_of(bytes);
  try {
    if (encoding == "UTF-8")
      return conv::utf_to_utf<char>(bytes, conv::stop);
    if (encoding == "WINDOWS-1252" || bytes.size() % 2 == 0)
      return conv::between(bytes, "UTF-8", encoding, conv::stop);
  } catch (const conv::conversion_error &) {
  }
  throw InputError(file,
                   fmt::format("It is not valid text in {}. Give a parameter file, saved as "
                               "UTF-8.",
                               encoding == "WINDOWS-1252" ? "UTF-8 or Windows-1252" : encoding));
}

bool is_control(char c) {
  return c >= 0 && c < ' ' && !(c >= '\t' && c <= '\r');
}

} // namespace

std::string decode_text(const std::string &bytes, const std::string &file) {
  std::string text = to_utf8(bytes, file);
  if (ends_with(text, "\x1A")) // DOS's mark for the end of a file
    text.pop_back();
  // Two conversions to Windows' line ends leave two carriage returns.
  for (const char *line_end : {"\r\r\n", "\r\n", "\r"})
    text = replaced(std::move(text), line_end, "\n");
  const auto control = std::find_if(text.begin(), text.end(), is_control);
  if (control != text.end())
    throw InputError(fmt::format("{}:{}", file, 1 + std::count(text.begin(), control, '\n')),
                     fmt::format("The byte 0x{:02X} is not text. Give a parameter file, saved as "
                                 "plain text.",
                                 int(*control)));
  return replaced(std::move(text), "\uFEFF", "");
}

} // namespace turbid
