#include "parameters/words.h"

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <array>
#include <numeric>

namespace turbid {
namespace {

/// Soft hyphen, zero-width space and joiners, direction marks, word joiner, byte-order mark.
constexpr std::array<std::string_view, 8> invisibles{"\u00AD", "\u200B", "\u200C", "\u200D",
                                                     "\u200E", "\u200F", "\u2060", "\uFEFF"};
constexpr std::array<std::string_view, 16> wide_spaces{
    "\u00A0", "\u2000", "\u2001", "\u2002", "\u2003", "\u2004", "\u2005", "\u2006",
    "\u2007", "\u2008", "\u2009", "\u200A", "\u2028", "\u202F", "\u205F", "\u3000"};

template <typename List>
std::size_t prefix_length(std::string_view text, const List &prefixes) {
  for (const std::string_view prefix : prefixes)
    if (starts_with(text, prefix))
      return prefix.size();
  return 0;
}

/// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> last(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

} // namespace

bool is_name(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) && std::all_of(text.begin(), text.end(), is_in_name);
}

std::size_t space_length(std::string_view text) {
  if (text.empty())
    return 0;
  if (static_cast<unsigned char>(text[0]) < 0x80)
    return text[0] == ' ' || (text[0] >= '\t' && text[0] <= '\r') ? 1 : 0;
  return prefix_length(text, wide_spaces) + prefix_length(text, invisibles);
}

std::string trimmed(std::string_view text) {
  while (const std::size_t length = space_length(text))
    text.remove_prefix(length);
  std::size_t end = 0;
  for (std::size_t i = 0; i < text.size();)
    if (const std::size_t length = space_length(text.substr(i)))
      i += length;
    else
      end = ++i;
  return std::string(text.substr(0, end));
}

std::string squeezed(std::string_view text) {
  std::string result;
  bool after_space = false;
  while (!text.empty()) {
    if (const std::size_t length = space_length(text)) {
      after_space = after_space || prefix_length(text, invisibles) == 0;
      text.remove_prefix(length);
      continue;
    }
    if (after_space && !result.empty())
      result += ' ';
    after_space = false;
    result += text.front();
    text.remove_prefix(1);
  }
  return result;
}

std::string plain(std::string_view text) {
  std::string result = squeezed(text);
  for (const char *dash : {"\u2010", "\u2011", "\u2012", "\u2013", "\u2014", "\u2212"})
    result = replaced(result, dash, "-");
  for (const char *times : {"\u00B7", "\u00D7", "\u22C5"})
    result = replaced(result, times, "*");
  return result;
}

std::string folded(std::string_view text) {
  std::string result = plain(text);
  for (char &c : result)
    if (c >= 'A' && c <= 'Z')
      c = char(c - 'A' + 'a');
  return result;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; !text.empty() && start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(trimmed(text.substr(start, end - start)));
    start = end + 1;
  }
  return parts;
}

std::string joined(const std::vector<std::string> &parts, std::string_view separator) {
  return boost::join(parts, separator);
}

std::string replaced(const std::string &text, std::string_view from, std::string_view to) {
  return boost::replace_all_copy(text, from, to);
}

std::string unescaped(const std::string &name) {
  if (!std::all_of(name.begin(), name.end(), is_in_name))
    return name;
  const auto is_hex = [](char c) { return is_digit(c) || (c >= 'a' && c <= 'f'); };
  std::string text;
  for (std::size_t i = 0; i < name.size(); ++i)
    if (name[i] == '_' && i + 2 < name.size() && is_hex(name[i + 1]) && is_hex(name[i + 2])) {
      text += char(std::stoi(name.substr(i + 1, 2), nullptr, 16));
      i += 2;
    } else {
      text += name[i];
    }
  return text;
}

std::string cited(std::string_view text) {
  constexpr std::size_t longest = 70;
  if (text.size() <= longest)
    return "`" + std::string(text) + "`";
  std::size_t end = longest;
  while (end > 0 && (text[end] & 0xC0) == 0x80) // within a character
    --end;
  return "`" + std::string(text.substr(0, end)) + "...`";
}

std::string located(const std::string &origin, const std::string &path) {
  return origin.empty() || path.empty() ? origin + path : origin + ": " + path;
}

std::string closest(const std::string &word, const std::vector<std::string> &candidates) {
  const std::string typed = folded(word.substr(0, 200));
  std::size_t best_distance = typed.size() / 3 + 1;
  std::string best;
  std::vector<std::string> overlapping;
  for (const std::string &candidate : candidates) {
    const std::string wanted = folded(candidate);
    if (const std::size_t distance = edit_distance(typed, wanted); distance < best_distance) {
      best_distance = distance;
      best = candidate;
    }
    if (std::min(typed.size(), wanted.size()) >= 4 &&
        (wanted.find(typed) != std::string::npos || typed.find(wanted) != std::string::npos))
      overlapping.push_back(candidate);
  }
  return best.empty() && overlapping.size() == 1 ? overlapping.front() : best;
}

std::string suggestion(const std::string &word, const std::vector<std::string> &candidates) {
  const std::string guess = closest(word, candidates);
  return guess.empty() ? "Use one of: " + joined(candidates) + "."
                       : "Did you mean `" + guess + "`?";
}

} // namespace turbid
