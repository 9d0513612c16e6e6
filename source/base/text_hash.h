#pragma once

#include <cstdint>
#include <string_view>

namespace turbid {

/// FNV-1a. Unlike std::hash it is the same in every build, so checkpoints may store it.
struct TextHash {
  void add(std::string_view text) {
    for (const char c : text)
      value = (value ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  }

  std::uint64_t value = 0xCBF29CE484222325;
};

} // namespace turbid
