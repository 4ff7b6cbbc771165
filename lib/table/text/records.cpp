#include "table/text/records.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/text.hpp"
#include "table/table_limits.hpp"

namespace kernstop::table {

namespace {

void consume_line_break(std::string_view& text) {
  consume(text, "\r");
  consume(text, "\n");
}

/// The position of the quote that closes the one at the front of `text`, or npos.
std::size_t closing_quote(std::string_view text) {
  std::size_t at = text.find('"', 1);
  while (at != text.npos && text.substr(at).starts_with("\"\"")) at = text.find('"', at + 2);
  return at;
}

}  // namespace

bool can_delimit(char c) {
  return c > '\0' && c < '\x7F' && !is_letter(c) && !is_digit(c) && !is_line_break(c) &&
         std::string_view("\".+-#").find(c) == std::string_view::npos;
}

std::string Field::text() const {
  if (!quoted) return std::string(raw);
  std::string result;
  for (std::string_view rest = raw; !rest.empty();) {
    if (is_line_break(rest.front())) {
      result += '\n';
      consume_line_break(rest);
    } else {
      result += rest.front();
      if (!consume(rest, "\"\"")) rest.remove_prefix(1);
    }
  }
  return result;
}

RecordStatus consume_record(std::string_view& text, char delimiter, std::vector<Field>& fields,
                            bool quotes) {
  std::string_view rest = text;
  const auto ends_field = [&](char c) {
    return is_line_break(c) || c == delimiter || (delimiter == aligned && c == '\t');
  };
  const auto at_line_end = [&] { return rest.empty() || is_line_break(rest.front()); };
  const auto skip_padding = [&] {
    while (!rest.empty() && is_blank(rest.front()) &&
           (delimiter == aligned || rest.front() != delimiter)) {
      rest.remove_prefix(1);
    }
  };

  fields.clear();
  while (true) {
    if (fields.size() > max_columns) return RecordStatus::too_many_fields;
    skip_padding();
    if (quotes && rest.starts_with('"')) {
      const std::size_t close = closing_quote(rest);
      if (close == rest.npos) return RecordStatus::open_quote;
      fields.push_back({trim(rest.substr(1, close - 1)), true});
      rest.remove_prefix(close + 1);
      if (delimiter != aligned) skip_padding();
      if (!rest.empty() && !ends_field(rest.front())) return RecordStatus::text_after_quote;
    } else {
      const std::size_t size = std::find_if(rest.begin(), rest.end(), ends_field) - rest.begin();
      const std::string_view raw = trim(rest.substr(0, size));
      const bool is_enclosed = raw.starts_with('"') && closing_quote(raw) == raw.size() - 1;
      fields.push_back({is_enclosed ? trim(raw.substr(1, raw.size() - 2)) : raw, is_enclosed});
      rest.remove_prefix(size);
    }
    skip_padding();
    if (at_line_end()) break;
    if (delimiter != aligned) rest.remove_prefix(1);
  }
  consume_line_break(rest);
  text = rest;
  return RecordStatus::complete;
}

std::string describe(RecordStatus status) {
  if (status == RecordStatus::open_quote) {
    return fmt::format("a quote opens here and is never closed; {}", advice_on_quotes);
  }
  if (status == RecordStatus::text_after_quote) {
    return fmt::format(
        "text follows a closing quote; write a quote inside a quoted field twice (\"\") or, {}",
        advice_on_quotes);
  }
  return fmt::format("the row has more than {} columns, which is the limit", max_columns);
}

std::string row_too_long() {
  return fmt::format("the row is longer than the limit of {} MiB; is a quote left open?",
                     max_row_bytes >> 20);
}

std::string_view consume_line(std::string_view& text) {
  const std::size_t size = std::find_if(text.begin(), text.end(), is_line_break) - text.begin();
  const std::string_view line = text.substr(0, size);
  text.remove_prefix(size);
  consume_line_break(text);
  return line;
}

std::size_t count_line_breaks(std::string_view text) {
  std::size_t count = 0;
  char previous = '\0';
  for (const char c : text) {
    if (c == '\r' || (c == '\n' && previous != '\r')) ++count;
    previous = c;
  }
  return count;
}

std::size_t whole_lines(std::string_view text) {
  if (text.ends_with('\r')) text.remove_suffix(1);
  return text.rend() - std::find_if(text.rbegin(), text.rend(), is_line_break);
}

std::size_t filled_width(const std::vector<Field>& fields) {
  std::size_t width = fields.size();
  while (width > 0 && fields[width - 1].raw.empty()) --width;
  return width;
}

}  // namespace kernstop::table
