#pragma once

#include <fast_float/fast_float.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>

#include "support/text.hpp"

// The conversion of decimals that takes most of the time in reading a clean file. Signs and lengths
// are as good as random, so the common case is written not to branch on them.

namespace kernstop::table {

/// A number at the front of some text, and the character after it. That is null if there is none.
struct PlainNumber {
  double value = 0;
  const char* end = nullptr;
};

namespace plain {

inline constexpr std::array<std::int64_t, 16> powers_of_ten = [] {
  std::array<std::int64_t, 16> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

/// Appends the digits that lead the eight bytes at `at` to `significand`, and returns their number.
inline int append_digits(const char* at, std::uint64_t& significand) {
  constexpr std::uint64_t each_byte = 0x0101010101010101;
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  word ^= '0' * each_byte;
  const std::uint64_t above_nine = (word | (word + (0x80 - 10) * each_byte)) & (0x80 * each_byte);
  const int count = std::countr_zero(above_nine) / 8;
  // Shift the other bytes out, then join the digits in twos, fours and eights.
  word = word << (32 - 4 * count) << (32 - 4 * count);
  word = (10 * word + (word >> 8)) & 0x00FF00FF00FF00FF;
  word = (100 * word + (word >> 16)) & 0x0000FFFF0000FFFF;
  word = (10000 * word + (word >> 32)) & 0x00000000FFFFFFFF;
  significand = significand * powers_of_ten[count] + word;
  return count;
}

/// The powers of ten that 64 bits of significand hold exactly.
inline constexpr std::array<long double, 28> long_powers_of_ten = [] {
  std::array<long double, 28> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

/// The double nearest to significand * 10^exponent, where one operation on exact terms gives it.
inline std::optional<double> round_decimal(std::uint64_t significand, int digits, int exponent) {
  if (digits <= 15 && exponent <= 0 && exponent >= -15) {
    return static_cast<double>(static_cast<std::int64_t>(significand)) / powers_of_ten[-exponent];
  }
  if (std::numeric_limits<long double>::digits != 64 || exponent < -27 || exponent > 27) {
    return std::nullopt;
  }
  const long double wide = exponent < 0 ? significand / long_powers_of_ten[-exponent]
                                        : significand * long_powers_of_ten[exponent];
  // Rounding to 64 bits and then to 53 errs only if the first lands halfway between two doubles.
  std::uint64_t bits = 0;
  std::memcpy(&bits, &wide, sizeof bits);
  if ((bits & 0x7FF) == 0x400) return std::nullopt;
  return static_cast<double>(wide);
}

/// The bytes that `read_usual` may look at.
inline constexpr std::ptrdiff_t look_ahead = 48;

/// Reads what printf writes: up to 19 digits, perhaps with a mark and an exponent like e-05.
inline PlainNumber read_usual(const char* at, char mark) {
  std::uint64_t significand = 0;
  int digits = 0;
  for (; digits < 20 && is_digit(at[digits]); ++digits) {
    significand = 10 * significand + (at[digits] - '0');
  }
  at += digits;
  int decimals = 0;
  if (at[0] == mark && is_digit(at[1])) {
    decimals = append_digits(++at, significand);
    if (decimals == 8) {
      decimals += append_digits(at + decimals, significand);
      decimals += append_digits(at + decimals, significand);
    }
    at += decimals;
  }
  digits += decimals;
  if (digits == 0 || digits > 19) return {};

  int exponent = -decimals;
  if (at[0] == 'e' || at[0] == 'E') {
    const bool has_sign = at[1] == '-' || at[1] == '+';
    if (!has_sign || !is_digit(at[2]) || !is_digit(at[3]) || is_digit(at[4])) return {};
    exponent += (at[1] == '-' ? -1 : 1) * (10 * (at[2] - '0') + (at[3] - '0'));
    at += 4;
  }
  const std::optional<double> value = round_decimal(significand, digits, exponent);
  return value ? PlainNumber{*value, at} : PlainNumber{};
}

/// Reads any form that C allows, but for a sign. Out of line, so that the common case stays small.
[[gnu::noinline, gnu::flatten]] inline PlainNumber read_general(const char* at, const char* end,
                                                                char mark) {
  if (!is_digit(at[0]) && !(at[0] == mark && is_digit(at[1]))) return {};
  double value = 0;
  const auto [next, error] = fast_float::from_chars_advanced(
      at, end, value, fast_float::parse_options(fast_float::chars_format::general, mark));
  if (error != std::errc() || !is_digit(next[-1]) || std::isinf(value)) return {};
  return {value, next};
}

}  // namespace plain

/// Reads a finite number written as C writes it, but with the given decimal mark, and rounds it
/// correctly. `*end` must be readable and no part of a number.
inline PlainNumber read_plain_number(const char* at, const char* end, char mark) {
  static constexpr std::array<double, 2> signs{1, -1};
  const double sign = signs[*at == '-'];
  at += static_cast<int>(*at == '-') | static_cast<int>(*at == '+');
  PlainNumber number;
  if (std::endian::native == std::endian::little && end - at >= plain::look_ahead) {
    number = plain::read_usual(at, mark);
  }
  if (number.end == nullptr) number = plain::read_general(at, end, mark);
  return {sign * number.value, number.end};
}

}  // namespace kernstop::table
