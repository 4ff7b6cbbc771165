#include "table/dates.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include "support/text.hpp"

namespace kernstop::table {

namespace {

/// A run of digits, or the name of a month.
struct Part {
  int value = 0;
  std::size_t digits = 0;

  bool is_month_name() const { return digits == 0; }
  bool is_short() const { return digits == 1 || digits == 2; }
};

std::optional<Part> consume_number(std::string_view& text, std::size_t most_digits) {
  Part part;
  while (part.digits < most_digits && !text.empty() && is_digit(text.front())) {
    part = {10 * part.value + (text.front() - '0'), part.digits + 1};
    text.remove_prefix(1);
  }
  return part.digits > 0 ? std::optional(part) : std::nullopt;
}

/// Removes two digits whose value is below `limit`.
std::optional<int> consume_pair(std::string_view& text, int limit) {
  const std::optional<Part> part = consume_number(text, 2);
  if (!part || part->digits != 2 || part->value >= limit) return std::nullopt;
  return part->value;
}

std::optional<Part> consume_part(std::string_view& text) {
  static constexpr std::array<std::string_view, 12> months{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  const std::size_t letters = std::find_if_not(text.begin(), text.end(), is_letter) - text.begin();
  if (letters < 3) return consume_number(text, 4);
  const std::string word = fold_case(text.substr(0, letters));
  text.remove_prefix(letters);
  for (int month = 0; month < 12; ++month) {
    if (months[month].starts_with(word)) return Part{.value = month + 1};
  }
  return std::nullopt;
}

std::optional<double> midnight(Part year, Part month, Part day) {
  if (!day.is_short() || month.digits > 2 || (year.digits != 2 && year.digits != 4)) {
    return std::nullopt;
  }
  if (year.digits == 2) year.value += year.value < 69 ? 2000 : 1900;  // As POSIX has it.
  const auto date = std::chrono::year(year.value) / month.value / day.value;
  if (!date.ok()) return std::nullopt;
  return 86400.0 * std::chrono::sys_days(date).time_since_epoch().count();
}

DateReadings consume_day(std::string_view& text, bool year_first) {
  const std::optional<Part> first = consume_part(text);
  if (!first || text.find_first_of("-/. ") != 0) return {};
  const std::string_view separator = text.substr(0, 1);
  text.remove_prefix(1);
  const std::optional<Part> second = consume_part(text);
  if (!second) return {};
  if (text.empty() && separator == "-" && first->digits == 4 && second->digits == 2) {
    const std::optional<double> month = midnight(*first, *second, {1, 1});
    return {month, month};
  }

  const bool named = first->is_month_name() || second->is_month_name();
  if (named) consume(text, ",");
  if (!consume(text, separator) || (separator == " " && !named)) return {};
  const std::optional<Part> third = consume_number(text, 4);
  if (!third) return {};

  const bool short_year = first->digits != 4 && third->digits != 4;
  // 1.2.10 is more often a version than a date.
  if (short_year && separator == "." && (first->digits != 2 || second->digits != 2)) return {};
  std::optional<double> day_first = midnight(*third, *second, *first);
  std::optional<double> month_first = midnight(*third, *first, *second);
  if (first->digits == 4 || (short_year && year_first)) {
    day_first = month_first = midnight(*first, *second, *third);
  } else if (named) {
    day_first = month_first = day_first ? day_first : month_first;
  }
  return {.day_first = day_first, .month_first = month_first, .short_year = short_year};
}

/// Removes h:mm, with any seconds and AM or PM, and returns the seconds since midnight.
std::optional<double> consume_time(std::string_view& text) {
  const std::optional<Part> hour = consume_number(text, 2);
  if (!hour || hour->value > 23 || !consume(text, ":")) return std::nullopt;
  const std::optional<int> minute = consume_pair(text, 60);
  const bool has_seconds = consume(text, ":");
  const std::optional<int> second = has_seconds ? consume_pair(text, 61) : 0;
  if (!minute || !second) return std::nullopt;

  double fraction = 0;
  if (has_seconds && (consume(text, ".") || consume(text, ","))) {
    const std::string_view digits = consume_digits(text);
    if (digits.empty()) return std::nullopt;
    for (std::size_t i = digits.size(); i-- > 0;) fraction = (fraction + (digits[i] - '0')) / 10;
  }

  int hours = hour->value;
  const std::string_view rest = trim(text);
  if (const bool after_noon = rest == "PM" || rest == "pm";
      after_noon || rest == "AM" || rest == "am") {
    if (hours < 1 || hours > 12) return std::nullopt;
    hours = hours % 12 + (after_noon ? 12 : 0);
    text = {};
  }
  return 3600 * hours + 60 * *minute + *second + fraction;
}

/// The seconds by which a time zone is ahead of UTC.
std::optional<int> read_zone(std::string_view text) {
  if (text == "Z" || text == "UTC" || text == "GMT") return 0;
  const bool behind = consume(text, "-");
  if (!behind && !consume(text, "+")) return std::nullopt;
  const std::optional<int> hours = consume_pair(text, 24);
  const std::optional<int> minutes =
      consume(text, ":") || !text.empty() ? consume_pair(text, 60) : 0;
  if (!hours || !minutes || !text.empty()) return std::nullopt;
  return (behind ? -60 : 60) * (60 * *hours + *minutes);
}

}  // namespace

DateReadings read_date(std::string_view text, bool year_first) {
  std::string_view rest = text;
  if (const std::optional<double> time = consume_time(rest); time && rest.empty()) {
    return {time, time, Clock::time_of_day};
  }

  DateReadings date = consume_day(text, year_first);
  if (!date.any() || text.empty()) return date;
  if (!consume(text, "T") && !consume(text, " ") && !consume(text, ", ")) return {};
  const std::optional<double> time = consume_time(text);
  const std::optional<int> zone = text.empty() ? 0 : read_zone(trim(text));
  if (!time || !zone) return {};
  if (!text.empty()) date.clock = Clock::universal;
  if (date.day_first) *date.day_first += *time - *zone;
  if (date.month_first) *date.month_first += *time - *zone;
  return date;
}

Reading read_date(std::string_view text, const DateStyle& style) {
  const DateReadings date = read_date(text, style.order == DateOrder::year_month_day);
  if (!date.any())
    return {.problem =
                "is not a date; correct it, or see ReadOptions::missing and ReadOptions::factors"};
  if (date.clock != style.clock) {
    return {.problem = date.clock == Clock::time_of_day || style.clock == Clock::time_of_day
                           ? "is in a column that mixes dates with times of day"
                           : "is in a column that mixes times with and without a time zone"};
  }

  const bool day_first = style.order ? style.order == DateOrder::day_month_year : !date.month_first;
  const std::optional<double> seconds = day_first ? date.day_first : date.month_first;
  const bool differ = date.day_first != date.month_first;
  if (!seconds || (differ && style.order == DateOrder::year_month_day)) {
    return {
        .problem =
            "is not a date in the column's order of day and month; see ReadOptions::date_order"};
  }
  if ((date.short_year && !style.order_given) ||
      (differ && date.day_first && date.month_first && !style.order)) {
    return {.problem =
                "could be more than one date; say which with ReadOptions::date_order = \"dmy\", or "
                "mdy or ymd"};
  }
  return {.value = *seconds};
}

}  // namespace kernstop::table
