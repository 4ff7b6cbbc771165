#include "table/evidence.hpp"

#include <cmath>
#include <utility>
#include "table/cells.hpp"

namespace kernstop::table {

namespace {

void observe_number(const NumberReadings& readings, Evidence& evidence) {
  const auto& [with_point, with_comma] = readings;
  const Number& number = with_point ? *with_point : *with_comma;
  evidence.contents.add({.numbers = 1, .unit = std::string(number.unit)});
  if (number.value != std::floor(number.value)) ++evidence.contents.fractions;
  if (!with_comma) ++evidence.points;
  if (!with_point) ++evidence.commas;
  if (with_point && with_point->decimals == 3) evidence.three_after_point = true;
  if (with_comma && with_comma->decimals == 3) evidence.three_after_comma = true;
  if (readings.differ()) return;
  if (number.grouped) evidence.clearly_grouped = true;
  if (with_point && with_comma) evidence.whole = true;
}

NumberStyle number_style(const Evidence& column, const Evidence& file, char delimiter) {
  NumberStyle style{.is_shown = true};
  if (column.points != column.commas) {
    style.decimal = column.points > column.commas ? '.' : ',';
  } else if ((file.points > 0) != (file.commas > 0)) {
    style.decimal = file.points > 0 ? '.' : ',';
  } else {
    // A point is the custom, except after semicolons, or where 1.234 may come to stand beside 987.
    const bool doubtful = delimiter == ';' || file.commas > 0 || (delimiter != ',' && column.whole);
    return {.decimal = doubtful ? std::nullopt : std::optional('.')};
  }
  // Beside 1.286, the number 1,234 is more likely a slip of the finger than a thousand.
  const bool slip_fits = style.decimal == '.' ? column.three_after_point : column.three_after_comma;
  style.grouped = column.clearly_grouped || !slip_fits;
  return style;
}

DateStyle date_style(const Evidence& column) {
  if (column.days_first == column.months_first) return {};
  return {.order = column.days_first > column.months_first ? DateOrder::day_month_year
                                                           : DateOrder::month_day_year};
}

}  // namespace

void Contents::add(const Contents& other) {
  if (unit.empty()) unit = other.unit;
  if (dates == 0) clock = other.clock;
  numbers += other.numbers;
  dates += other.dates;
  texts += other.texts;
  logicals += other.logicals;
  fractions += other.fractions;
  distinct += other.distinct;
  changes += other.changes;
}

ColumnKind Contents::kind() const {
  if (values() == 0) return ColumnKind::empty;
  if (texts > numbers + dates) return ColumnKind::text;
  return dates > numbers ? ColumnKind::date : ColumnKind::number;
}

void Evidence::observe_identity(std::size_t hash) {
  if (hashes.insert(hash).second) ++contents.distinct;
  if (std::exchange(last_hash, hash) != hash) ++contents.changes;
}

void Evidence::observe(double value) {
  if (std::isnan(value)) return;
  ++contents.numbers;
  // Only whole numbers may be labels, so the repeats of others are of no interest.
  if (value != std::floor(value)) ++contents.fractions;
  if (contents.fractions == 0) observe_identity(std::hash<double>()(value));
}

void Evidence::observe(std::string_view text, const ReadOptions& options) {
  if (is_missing_value(text, options)) return;
  observe_identity(std::hash<std::string_view>()(text));
  if (const NumberReadings number = read_number(text); number.any()) {
    observe_number(number, *this);
    return;
  }
  const DateReadings date = read_date(text, options.date_order == DateOrder::year_month_day);
  if (date.any()) {
    contents.add({.dates = 1, .clock = date.clock});
    if (!date.month_first) ++days_first;
    if (!date.day_first) ++months_first;
    if (date.day_first && date.month_first && date.day_first != date.month_first) ++either_first;
  } else if (classify(text, options) == CellKind::number || starts_with_spreadsheet_error(text) ||
             is_measurement(text)) {
    ++contents.numbers;
  } else {
    ++contents.texts;
    if (read_logical(text)) ++contents.logicals;
  }
}

std::vector<Style> infer_styles(std::span<const Evidence> columns, char delimiter,
                                const ReadOptions& options) {
  Evidence file;
  for (const Evidence& column : columns) {
    if (column.contents.kind() != ColumnKind::number) continue;
    if (column.points > column.commas) ++file.points;
    if (column.commas > column.points) ++file.commas;
  }
  std::vector<Style> styles;
  for (const Evidence& column : columns) {
    Style style{number_style(column, file, delimiter), date_style(column)};
    if (options.decimal)
      style.number = {.decimal = options.decimal, .grouped = true, .is_shown = true};
    if (options.date_order) style.date = {.order = options.date_order, .order_given = true};
    styles.push_back(style);
  }
  return styles;
}

bool guesses_thousands(const Evidence& column, const NumberStyle& style) {
  return style.grouped && column.points == column.commas &&
         column.contents.kind() == ColumnKind::number &&
         (style.decimal == '.' ? column.three_after_comma : column.three_after_point);
}

}  // namespace kernstop::table
