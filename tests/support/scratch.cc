#include "scratch.h"

#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

namespace turbid::test {

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "turbid-XXXXXX";
  if (mkdtemp(name.data()) == nullptr)
    throw std::runtime_error("Cannot create " + name);
  directory = std::filesystem::canonical(name);
}

Scratch::~Scratch() {
  std::error_code error;
  std::filesystem::remove_all(directory, error);
}

std::filesystem::path Scratch::write(const std::string &name, const std::string &bytes) const {
  std::filesystem::path file = directory / name;
  std::filesystem::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << bytes;
  return file;
}

Study Scratch::read(const std::string &text, const std::vector<std::string> &overrides) const {
  return read_study(write("case.prm", text), overrides);
}

std::string Scratch::refusal(const std::function<void()> &work) const {
  try {
    work();
  } catch (const InputError &error) {
    return replaced(error.place() + ": " + error.what(), directory.string() + "/", "");
  }
  return "It was accepted.";
}

std::string Scratch::refusal(const std::string &text,
                             const std::vector<std::string> &overrides) const {
  return refusal([&] { read(text, overrides); });
}

std::string file_bytes(const std::filesystem::path &file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

} // namespace turbid::test
