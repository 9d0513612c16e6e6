#include "input/document.h"

#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>
#include <rapidjson/error/en.h>
#include <rapidjson/memorystream.h>
#include <rapidjson/reader.h>

#include <algorithm>

namespace turbid {
namespace {

/// Makes a space of each wide space between tokens, and a hyphen of each minus sign there.
std::string with_plain_tokens(const std::string &text) {
  std::string result;
  bool in_string = false;
  for (std::string_view rest = text; !rest.empty();) {
    std::size_t length = in_string && rest[0] == '\\' ? 2 : 1;
    if (!in_string && space_length(rest) > 1) {
      length = space_length(rest);
      result += ' ';
    } else if (!in_string && starts_with(rest, "\u2212")) {
      length = 3;
      result += '-';
    } else {
      in_string = in_string != (rest[0] == '"');
      result += rest.substr(0, length);
    }
    rest.remove_prefix(std::min(length, rest.size()));
  }
  return result;
}

/// Objects are subsections, an array is a list, and an array of arrays is a list of points.
/// The names of its public functions are RapidJSON's.
class JsonParser : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, JsonParser> {
public:
  JsonParser(const std::string &text, FileStatements &statements)
      : text_(with_plain_tokens(text)), stream_(text_.data(), text_.size()),
        statements_(statements) {}

  void parse() {
    constexpr unsigned flags = rapidjson::kParseNumbersAsStringsFlag |
                               rapidjson::kParseCommentsFlag | rapidjson::kParseTrailingCommasFlag;
    const rapidjson::ParseResult result = rapidjson::Reader().Parse<flags>(stream_, *this);
    if (result.IsError())
      throw InputError(statements_.origin(line()),
                       fmt::format("The JSON is broken before {}: {} Mind decimal commas, units "
                                   "and typographic quotes.",
                                   cited(rest_of_line(result.Offset())),
                                   rapidjson::GetParseError_En(result.Code())));
  }

  bool Null() { return add(""); }
  bool Bool(bool value) { return add(value ? "true" : "false"); }
  bool String(const char *text, rapidjson::SizeType length, bool /*copy*/) {
    return add(trimmed(checked({text, length})));
  }

  bool Key(const char *text, rapidjson::SizeType length, bool /*copy*/) {
    key_ = squeezed(checked({text, length}));
    key_line_ = line();
    return true;
  }

  bool StartObject() {
    if (!lists_.empty() || objects_.size() > 2)
      fail("An object does not belong here. Write subsections as `\"Source laser\": {...}`.");
    if (objects_.empty())
      objects_.push_back({"", 0, true});
    else
      objects_.push_back({trimmed(objects_.back().title + " " + key_), key_line_});
    return true;
  }

  bool EndObject(rapidjson::SizeType n_members) {
    if (n_members == 0)
      open_section();
    objects_.pop_back();
    return true;
  }

  bool StartArray() {
    if (objects_.empty() || lists_.size() == 2)
      fail("An array does not belong here. A key takes a list, or a list of points.");
    lists_.emplace_back();
    return true;
  }

  bool EndArray(rapidjson::SizeType /*n_elements*/) {
    const List list = std::move(lists_.back());
    lists_.pop_back();
    if (!lists_.empty())
      lists_.back().holds_lists = true;
    return add(joined(list.items, list.holds_lists ? "; " : ", "));
  }

private:
  struct Object {
    std::string title;
    int line = 0;
    bool is_open = false;
  };

  struct List {
    std::vector<std::string> items;
    bool holds_lists = false;
  };

  int line() {
    const std::size_t position = std::min(stream_.Tell(), text_.size());
    for (; counted_ < position; ++counted_)
      line_ += text_[counted_] == '\n' ? 1 : 0;
    return line_;
  }

  std::string rest_of_line(std::size_t offset) const {
    const std::string rest = trimmed(std::string_view(text_).substr(offset, 200));
    return rest.empty() ? "the end of the file" : rest.substr(0, rest.find('\n'));
  }

  [[noreturn]] void fail(const std::string &message) {
    throw InputError(statements_.origin(line()), message);
  }

  std::string_view checked(std::string_view text) {
    if (std::any_of(text.begin(), text.end(), [](char c) {
          return static_cast<unsigned char>(c) < ' ' && c != '\t' && c != '\n';
        }))
      fail("A string holds a control character. Write a backslash as `\\\\`.");
    return text;
  }

  /// An object that only holds others, as in "Source": {"laser": {...}}, is no subsection itself.
  void open_section() {
    Object &object = objects_.back();
    if (!object.is_open && !object.title.empty())
      statements_.open(object.title, object.line);
    object.is_open = true;
  }

  bool add(const std::string &value) {
    if (!lists_.empty()) {
      lists_.back().items.push_back(value);
      return true;
    }
    if (objects_.empty())
      fail("The JSON must be an object. Put it in braces.");
    open_section();
    const std::string &section = objects_.back().title;
    if (folded(key_) == "include")
      statements_.include(section, value, key_line_);
    else
      statements_.set(section, key_, value, key_line_);
    return true;
  }

  std::string text_;
  rapidjson::MemoryStream stream_;
  FileStatements &statements_;
  std::size_t counted_ = 0;
  int line_ = 1;
  std::string key_;
  int key_line_ = 1;
  std::vector<Object> objects_;
  std::vector<List> lists_;
};

} // namespace

void parse_json(const std::string &text, FileStatements &statements) {
  JsonParser(text, statements).parse();
}

} // namespace turbid
