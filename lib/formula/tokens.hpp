#pragma once

// The words of a formula, and messages that point at one.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace kernstop::formula {

struct Token {
  enum class Kind { name, quoted_name, number, label, symbol, end };

  Kind kind = Kind::end;
  std::string text;        ///< Without quotes or escapes.
  std::size_t offset = 0;  ///< Of its first byte in the formula.

  bool is(std::string_view symbol) const { return kind == Kind::symbol && text == symbol; }
};

/// The last one is the end.
std::vector<Token> tokenize(std::string_view formula);

/// Between two of `quote`, so that `tokenize` reads the text back.
std::string enclose(std::string_view text, char quote);

/// The opening of a message about this byte of a formula.
std::string place_in(std::string_view formula, std::size_t offset);

/// Throws the `OptionError` for a mistake at this byte.
[[noreturn]] void refuse_at(std::string_view formula, std::size_t offset, std::string_view mistake);

}  // namespace kernstop::formula
