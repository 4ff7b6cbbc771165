#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace kernstop::table {

/// The delimiter that stands for any run of spaces and tabs.
inline constexpr char aligned = ' ';

/// Whether a character is free to separate fields: ASCII, and no part of a word or a number.
bool can_delimit(char c);

/// A field without its padding and outer quotes.
struct Field {
  std::string_view raw;
  bool quoted = false;

  /// With doubled quotes undone, and LF for any line break.
  std::string text() const;
};

enum class RecordStatus { complete, open_quote, text_after_quote, too_many_fields };

/// Splits the first record of `text` as RFC 4180 has it and, if it is complete, removes it with its
/// line break. Lines end in LF, CRLF or CR, or with the text. Without `quotes`, every delimiter and
/// line break counts, and a field loses only a pair of quotes that encloses all of it.
RecordStatus consume_record(std::string_view& text, char delimiter, std::vector<Field>& fields,
                            bool quotes = true);

/// Ends a message about quotes.
inline constexpr std::string_view advice_on_quotes =
    "if quotes are plain text in this file, say ReadOptions::quotes = \"no\"";

/// What is wrong with a record that is not complete.
std::string describe(RecordStatus status);

/// What is wrong with a row of more than `max_row_bytes`.
std::string row_too_long();

/// Removes the first line of `text`, and returns it without its line break.
std::string_view consume_line(std::string_view& text);

std::size_t count_line_breaks(std::string_view text);

/// The length of the whole lines in `text`, given that more follows: a last CR may be half a CRLF.
std::size_t whole_lines(std::string_view text);

/// The number of fields up to the last that is not empty.
std::size_t filled_width(const std::vector<Field>& fields);

}  // namespace kernstop::table
