#include "random_table.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace kernstop::testing {

namespace {

using Random = std::mt19937_64;

bool one_in(std::size_t odds, Random& random) {
  return random() % odds == 0;
}

std::string pick(const Strings& choices, Random& random) {
  return choices[random() % choices.size()];
}

/// Never with three decimals, which would make some dialects ambiguous.
std::string random_number(Random& random) {
  const double unit = std::ldexp(random() >> 11, -52) - 1;
  if (one_in(2, random)) return fmt::to_string(std::floor(unit * 1e7) + 0.25);
  const std::string text = fmt::to_string(std::ldexp(unit, static_cast<int>(random() % 60) - 40));
  return text.size() > 14 ? text : "0.5";
}

std::string random_cell(ColumnKind kind, bool line_breaks, Random& random) {
  if (kind == ColumnKind::number) return random_number(random);
  if (kind == ColumnKind::date) return fmt::to_string(random() % 4'000'000'000);
  if (line_breaks && one_in(8, random)) return pick({"a\nb", "one\n2,3;4\n\n\"five\""}, random);
  return pick({"low", "high", "très haut", "a,b", "c;d", "e|f", "say \"so\"", "it's"}, random);
}

struct Dialect {
  std::string delimiter, line_end, missing;
  bool decimal_comma, grouped, quote_all, padded, trailing, row_labels;

  explicit Dialect(Random& random)
      : delimiter(pick({",", ";", "\t", "|", " "}, random)),
        line_end(pick({"\n", "\r\n", "\r"}, random)),
        missing(pick({"", "NA", "NaN", "#N/A", "null"}, random)),
        decimal_comma(one_in(3, random)),
        grouped(one_in(4, random)),
        quote_all(one_in(4, random)),
        padded(one_in(4, random)),
        trailing(one_in(5, random)),
        row_labels(one_in(5, random)) {}

  std::string number(std::string text) const {
    const std::size_t point = text.find('.');
    if (point == std::string::npos) return text;
    if (decimal_comma) text[point] = ',';
    const std::size_t first_digit = text.starts_with('-') ? 1 : 0;
    for (std::size_t at = point; grouped && at > first_digit + 3;) {
      text.insert(at -= 3, decimal_comma ? "." : ",");
    }
    return text;
  }

  std::string value(const std::string& cell, ColumnKind kind) const {
    if (cell == "NA") return missing;
    if (kind == ColumnKind::text) return cell;
    if (kind == ColumnKind::number) return number(cell);
    return fmt::format("{:%Y-%m-%d %H:%M:%S}", fmt::gmtime(std::stoll(cell)));
  }

  std::string field(const std::string& text) const {
    const bool plain = !quote_all && text.find_first_of(delimiter + "\"\n") == std::string::npos &&
                       !(text.empty() && delimiter == " ");
    if (plain) return text;
    std::string quoted = "\"";
    for (const char c : text) quoted += c == '"' ? "\"\"" : c == '\n' ? line_end : std::string{c};
    return quoted + '"';
  }

  std::string row(const Strings& texts) const {
    std::string line;
    for (std::size_t j = 0; j < texts.size(); ++j) {
      line += (j > 0 ? delimiter : "") + (padded ? "  " : "") + field(texts[j]);
    }
    return line + (trailing ? delimiter : "") + line_end;
  }
};

}  // namespace

RandomTable random_table(Random& random) {
  RandomTable table;
  const std::size_t width = 2 + random() % 5;
  for (std::size_t j = 0; j < width; ++j) {
    table.names.push_back(pick({"x", "größe ", "mass_kg", "a,b"}, random) + std::to_string(j));
    table.kinds.push_back(j == 0 || one_in(2, random) ? ColumnKind::number
                          : one_in(3, random)         ? ColumnKind::date
                                                      : ColumnKind::text);
  }
  const bool line_breaks = one_in(3, random);
  const std::size_t rows = 1 + random() % 120;
  for (std::size_t i = 0; i < rows * width; ++i) {
    const bool gap = i >= width && i % width > 0 && one_in(10, random);
    table.cells.push_back(gap ? "NA" : random_cell(table.kinds[i % width], line_breaks, random));
  }
  return table;
}

std::string save_at_random(const RandomTable& table, std::size_t begin, std::size_t end,
                           Random& random) {
  const Dialect dialect(random);
  std::vector<std::size_t> order(table.names.size());
  std::iota(order.begin(), order.end(), 0);
  if (begin > 0) std::reverse(order.begin(), order.end());

  std::string text;
  if (one_in(5, random)) text += "# Exported, with \"care" + dialect.line_end;
  if (one_in(5, random)) text += "Measurements" + dialect.line_end + dialect.line_end;
  Strings fields(dialect.row_labels ? 1 : 0);
  for (const std::size_t j : order) fields.push_back(table.names[j]);
  // With no rows under it, nothing tells whether `a,b c` is divided at the comma or the space.
  Dialect header = dialect;
  header.quote_all |= begin == end && dialect.delimiter == " ";
  text += header.row(fields);
  for (std::size_t i = begin; i < end; ++i) {
    fields.assign(dialect.row_labels ? 1 : 0, std::to_string(i));
    for (const std::size_t j : order) {
      fields.push_back(dialect.value(table.cells[i * order.size() + j], table.kinds[j]));
    }
    text += dialect.row(fields);
    if (one_in(40, random)) text += pick({"", "  ", "# a \" remark"}, random) + dialect.line_end;
  }
  if (one_in(3, random)) text.resize(text.size() - dialect.line_end.size());

  if (one_in(6, random)) {
    text = to_utf16(text, one_in(2, random));
  } else if (one_in(6, random)) {
    text.insert(0, "\xEF\xBB\xBF");
  }
  return one_in(6, random) ? gzip(text) : text;
}

}  // namespace kernstop::testing
