#include "support/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

namespace kernstop {

namespace {

bool is_ascii(char c) {
  return static_cast<unsigned char>(c) < 0x80;
}

/// Removes the character at the front of `text`, unless it is not valid UTF-8.
std::optional<char32_t> consume_utf8(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const std::size_t size = lead < 0x80   ? 1
                           : lead < 0xC0 ? 0
                           : lead < 0xE0 ? 2
                           : lead < 0xF0 ? 3
                                         : 4;
  if (size == 0 || size > text.size() || lead > 0xF4) return std::nullopt;
  char32_t code = size == 1 ? lead : lead & (0x7F >> size);
  for (const char byte : text.substr(1, size - 1)) {
    if ((byte & 0xC0) != 0x80) return std::nullopt;
    code = (code << 6) | (byte & 0x3F);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  if (code < least[size] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) {
    return std::nullopt;
  }
  text.remove_prefix(size);
  return code;
}

std::u32string decode(std::string_view text) {
  // Windows-1252 differs from Unicode only from 0x80 to 0x9F.
  constexpr std::u32string_view windows = U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  static_assert(windows.size() == 0x20);
  std::u32string codes;
  while (!text.empty()) {
    if (const auto code = consume_utf8(text)) {
      codes += *code;
    } else {
      const auto byte = static_cast<unsigned char>(text.front());
      codes += byte < 0xA0 ? windows[byte - 0x80] : char32_t{byte};
      text.remove_prefix(1);
    }
  }
  return codes;
}

std::string encode(std::u32string_view codes) {
  constexpr std::array<char32_t, 4> leads{0, 0xC0, 0xE0, 0xF0};
  std::string text;
  for (const char32_t code : codes) {
    int rest = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += static_cast<char>(leads[rest] | (code >> (6 * rest)));
    while (rest-- > 0) text += static_cast<char>(0x80 | ((code >> (6 * rest)) & 0x3F));
  }
  return text;
}

/// The one character for a letter and a combining accent, as macOS stores them apart.
std::optional<char32_t> compose(char32_t letter, char32_t accent) {
  struct Family {
    char32_t accent;
    std::u32string_view bare, accented;
  };
  static constexpr std::array<Family, 8> families{{
      {0x300, U"AEIOUaeiou", U"ÀÈÌÒÙàèìòù"},
      {0x301, U"AEIOUYCNSZaeiouycnsz", U"ÁÉÍÓÚÝĆŃŚŹáéíóúýćńśź"},
      {0x302, U"AEIOUaeiou", U"ÂÊÎÔÛâêîôû"},
      {0x303, U"ANOano", U"ÃÑÕãñõ"},
      {0x308, U"AEIOUYaeiouy", U"ÄËÏÖÜŸäëïöüÿ"},
      {0x30A, U"AUau", U"ÅŮåů"},
      {0x30C, U"CENRSZcenrsz", U"ČĚŇŘŠŽčěňřšž"},
      {0x327, U"CScs", U"ÇŞçş"},
  }};
  for (const Family& family : families) {
    if (family.accent != accent) continue;
    const std::size_t at = family.bare.find(letter);
    if (at != std::u32string_view::npos) return family.accented[at];
  }
  return std::nullopt;
}

char32_t plain_form(char32_t code) {
  if (code == 0xA0 || code == 0x2009 || code == 0x202F || code == 0x3000) return ' ';
  if (code == U'−' || code == U'–') return '-';
  if (code == U'’') return '\'';
  if (code >= U'！' && code <= U'～') return code - U'！' + '!';
  return code;
}

/// Control characters, and the marks that reorder a line.
bool disturbs_terminal(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    if (!consume_utf8(text)) return false;
  }
  return true;
}

std::string normalize(std::string_view text) {
  if (std::all_of(text.begin(), text.end(), is_ascii)) return std::string(trim(text));
  std::u32string codes;
  for (const char32_t code : decode(text)) {
    if (const auto composed = codes.empty() ? std::nullopt : compose(codes.back(), code)) {
      codes.back() = *composed;
    } else {
      codes += plain_form(code);
    }
  }
  return std::string(trim(encode(codes)));
}

std::string fold_case(std::string_view text) {
  std::u32string codes = decode(text);
  for (char32_t& code : codes) {
    const bool capital = (code >= 'A' && code <= 'Z') || (code >= U'Α' && code <= U'Ω') ||
                         (code >= U'À' && code <= U'Þ' && code != U'×') ||
                         (code >= U'А' && code <= U'Я');
    if (capital) code += 0x20;
  }
  return encode(codes);
}

std::string skeleton(std::string_view text) {
  std::string letters = fold_case(text);
  std::erase_if(letters, [](char c) { return is_ascii(c) && !is_letter(c) && !is_digit(c); });
  return letters;
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t substitution = diagonal + (c == to[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({substitution, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::optional<char32_t> code = consume_utf8(text);
    if (!code) {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned char>(text.front()));
      text.remove_prefix(1);
    } else if (!disturbs_terminal(*code)) {
      shown += encode({&*code, 1});
    } else if (*code == '\n' || *code == '\r' || *code == '\t') {
      shown += *code == '\n' ? "\\n" : *code == '\r' ? "\\r" : "\\t";
    } else if (*code < 0x80) {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned>(*code));
    } else {
      shown += fmt::format("\\u{:04x}", static_cast<unsigned>(*code));
    }
  }
  return shown;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t most = 60;
  const std::u32string codes = decode(text.substr(0, 4 * most + 4));
  return fmt::format("'{}{}'", printable(encode(codes.substr(0, most))),
                     codes.size() > most ? "..." : "");
}

std::string csv_field(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0;
  if (!formula && !text.empty() && !text.starts_with('#') && text == trim(text) &&
      text.find_first_of(",;\t\"\r\n") == std::string_view::npos) {
    return std::string(text);
  }
  std::string field = formula ? "\"'" : "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

}  // namespace kernstop
