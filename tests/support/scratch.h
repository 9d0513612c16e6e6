#pragma once

#include "input/study.h"

#include <gmock/gmock.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace turbid::test {

/// A fixture with a new directory for input files.
class Scratch : public testing::Test {
protected:
  Scratch();
  ~Scratch() override;

  std::filesystem::path write(const std::string &name, const std::string &bytes) const;

  /// From the file case.prm with this content.
  Study read(const std::string &text, const std::vector<std::string> &overrides = {}) const;

  /// "place: message" of the InputError that the work throws, without the directory in paths.
  std::string refusal(const std::function<void()> &work) const;
  std::string refusal(const std::string &text,
                      const std::vector<std::string> &overrides = {}) const;

  std::filesystem::path directory;
};

std::string file_bytes(const std::filesystem::path &file);

} // namespace turbid::test
