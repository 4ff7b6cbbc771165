#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

#include "support/random.hpp"

namespace kernstop {

/// A number that stands for a label, so that millions of labels need no list. It holds 62 bits of a
/// hash, and lies within the range that a column allows.
inline double label_number(std::string_view label) {
  std::uint64_t hash = label.size();
  while (!label.empty()) {
    const std::string_view piece = label.substr(0, 8);
    std::uint64_t word = 0;
    for (const char byte : piece) word = word << 8 | static_cast<unsigned char>(byte);
    hash = Random(hash).bits_at(word);
    label.remove_prefix(piece.size());
  }
  constexpr std::uint64_t least_exponent = std::uint64_t{1023 - 256} << 52;
  return std::bit_cast<double>((hash & 0x9fff'ffff'ffff'ffff) + least_exponent);
}

}  // namespace kernstop
