#include "options/from_text.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <concepts>
#include <limits>

#include "kernstop/options.hpp"
#include "kernstop/table.hpp"
#include "support/require.hpp"
#include "support/text.hpp"

namespace kernstop {
namespace {

/// Before version 20, libc++ has `from_chars` only for integers.
auto parse(const char* first, const char* last, double& value) {
  return fast_float::from_chars(first, last, value);
}

auto parse(const char* first, const char* last, std::integral auto& value) {
  return std::from_chars(first, last, value);
}

template <class T>
std::optional<T> parse_whole_text(std::string_view text) {
  T value{};
  const auto [end, error] = parse(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

/// What follows `prefix` in `text`; nothing if that is not how it starts.
std::string_view rest_after(std::string_view prefix, std::string_view text) {
  return consume(text, prefix) ? text : std::string_view();
}

}  // namespace

std::optional<double> number_from(std::string_view text) {
  const std::optional<double> value = parse_whole_text<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<std::uint64_t> count_from(std::string_view text) {
  if (const auto exact = parse_whole_text<std::uint64_t>(text)) return exact;
  const std::optional<double> value = number_from(text);
  if (!value || *value < 0 || *value >= 0x1p63 || *value != std::floor(*value)) return std::nullopt;
  return static_cast<std::uint64_t>(*value);
}

std::optional<std::uint64_t> bytes_from(std::string_view text) {
  std::string size = fold_case(text);
  if (size.ends_with('b')) size.pop_back();
  if (size.ends_with('i')) size.pop_back();
  const std::size_t unit = size.empty() ? 0 : std::string_view("kmgt").find(size.back()) + 1;
  if (unit > 0) size.pop_back();
  const double value = std::ldexp(number_from(size).value_or(-1), 10 * static_cast<int>(unit));
  if (value < 0 || value >= 0x1p63) return std::nullopt;
  return static_cast<std::uint64_t>(value);
}

int narrow_count(std::uint64_t count) {
  return static_cast<int>(std::min<std::uint64_t>(count, std::numeric_limits<int>::max()));
}

void refuse_value(std::string_view option, std::string_view text, std::string_view expected) {
  fail<OptionError>("{} is {}; it must be {}", option, excerpt(text), expected);
}

Null Null::named(std::string_view name) {
  for (const Null& null : {zero(), constant(), linear()}) {
    if (name == to_string(null)) return null;
  }
  if (const auto power = count_from(rest_after("poly:", name)))
    return polynomial(narrow_count(*power));
  refuse_value("Options::null", name, "constant, zero, linear or poly:K");
}

Stop Stop::named(std::string_view name) {
  for (const Stop& stop : {automatic(), testing(), estimation(), gcv()}) {
    if (name == to_string(stop)) return stop;
  }
  if (name == "bootstrap") return bootstrap();
  if (const auto count = count_from(rest_after("bootstrap:", name))) return bootstrap(*count);
  if (const auto count = count_from(name)) return after(*count);
  refuse_value("Options::stop", name,
               "auto, testing, estimation, gcv, bootstrap, bootstrap:B or a number of steps");
}

Schedule Schedule::named(std::string_view name) {
  constexpr std::string_view expected = "constant, decay:E or factors like 1,0.5,0.25";
  if (name == "constant") return constant();
  if (const auto power = number_from(rest_after("decay:", name))) return decaying(*power);
  const std::optional<std::vector<std::string>> items = split_list(name);
  if (!items) refuse_value("Options::schedule", name, expected);
  std::vector<double> values;
  for (const std::string& item : *items) {
    const std::optional<double> factor = number_from(item);
    if (!factor) refuse_value("Options::schedule", name, expected);
    values.push_back(*factor);
  }
  return sequence(std::move(values));
}

Ridge Ridge::named(std::string_view name) {
  for (const Ridge& ridge : {fixed_point(), gcv()}) {
    if (name == to_string(ridge)) return ridge;
  }
  if (name == "cv") return cross_validated();
  if (const auto count = count_from(rest_after("cv:", name))) return cross_validated(*count);
  if (const auto value = number_from(name)) return given(*value);
  refuse_value("Options::ridge", name, "fixed-point, cv, cv:K, gcv or a penalty");
}

}  // namespace kernstop
