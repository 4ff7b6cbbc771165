// Options in messages, as each front end's users write them.

#include <fmt/format.h>

#include <algorithm>

#include "kernstop/output.hpp"
#include "support/notes.hpp"
#include "support/text.hpp"

namespace kernstop {
namespace {

bool is_word_byte(char c) {
  return is_letter(c) || is_digit(c) || c == '_';
}

/// The length of the quoted text with which `text` starts. An apostrophe does not end it.
std::size_t quoted_length(std::string_view text) {
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] == '\'' && (i + 1 == text.size() || !is_word_byte(text[i + 1]))) return i + 1;
  }
  return 1;
}

/// Takes such as "Options::max_rank" from the front of `text`, and returns the option's name.
std::optional<std::string> consume_option(std::string_view& text) {
  for (const char* owner :
       {"Options::", "Variables::", "ReadOptions::", "CompareOptions::", "NamedOptions::"}) {
    if (!consume(text, owner)) continue;
    const std::string field(text.begin(), std::ranges::find_if_not(text, is_word_byte));
    text.remove_prefix(field.size());
    return field == "responses" ? "response" : field == "step_size" ? "step" : field;
  }
  return std::nullopt;
}

/// Takes the value that `setting` wrote after an option, if there is one.
std::optional<std::string> consume_setting(std::string_view& text) {
  std::string_view rest = text;
  if (!consume(rest, " = \"")) return std::nullopt;
  std::string value;
  for (; !rest.empty(); rest.remove_prefix(1)) {
    if (consume(rest, "\"")) {
      text = rest;
      return value;
    }
    if (rest.size() > 1) consume(rest, "\\");
    value += rest.front();
  }
  return std::nullopt;
}

std::string as_flag(std::string name, const std::optional<std::string>& value) {
  std::ranges::replace(name, '_', '-');
  if (!value) return "--" + name;
  return fmt::format("--{}{}{}", name, value->starts_with('-') ? '=' : ' ', shell_word(*value));
}

std::string as_keyword(const std::string& name, const std::optional<std::string>& value) {
  constexpr std::string_view equals = " = ";
  return name + "=" + (value ? setting("", *value).substr(equals.size()) : "");
}

}  // namespace

std::string respell(std::string_view message, Spelling spelling) {
  if (spelling == Spelling::cpp) return std::string(message);
  std::string spelled;
  while (!message.empty()) {
    const bool starts_word = spelled.empty() || !is_word_byte(spelled.back());
    if (const auto name = starts_word ? consume_option(message) : std::nullopt) {
      const std::optional<std::string> value = consume_setting(message);
      spelled += spelling == Spelling::flag ? as_flag(*name, value) : as_keyword(*name, value);
      continue;
    }
    // What is in quotes is the user's own text.
    const std::size_t length = starts_word && message[0] == '\'' ? quoted_length(message) : 1;
    spelled += message.substr(0, length);
    message.remove_prefix(length);
  }
  return spelled;
}

std::string shell_word(std::string_view argument) {
  const auto is_plain = [](char c) {
    return is_word_byte(c) || std::string_view("-./,:=+@%").find(c) != std::string_view::npos;
  };
  if (!argument.empty() && std::ranges::all_of(argument, is_plain)) return std::string(argument);
  const bool is_printable = printable(argument) == argument;
  std::string word = is_printable ? "'" : "$'";
  for (const char c : argument) {
    if (is_printable ? c != '\'' : is_plain(c)) {
      word += c;
    } else {
      word += is_printable ? "'\\''" : fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    }
  }
  return word + "'";
}

std::string escape_controls(std::string_view text) {
  return printable(text);
}

std::string_view version() {
  return "0.1.0";
}

}  // namespace kernstop
