#include "flags.hpp"

#include <boost/program_options/parsers.hpp>
#include <boost/program_options/value_semantic.hpp>
#include <charconv>
#include <cmath>

#include "support/require.hpp"
#include "support/text.hpp"
#include "table/text/records.hpp"

namespace kernstop::app {
namespace {

namespace po = boost::program_options;

constexpr unsigned help_width = 100;

template <class T>
std::optional<T> parse_whole_text(std::string_view text) {
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  const std::optional<double> value = parse_whole_text<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<std::uint64_t> parse_count(std::string_view text) {
  if (const auto exact = parse_whole_text<std::uint64_t>(text)) return exact;
  const std::optional<double> value = parse_number(text);
  if (!value || *value < 0 || *value >= 0x1p63 || *value != std::floor(*value)) return std::nullopt;
  return static_cast<std::uint64_t>(*value);
}

FlagGroup flag_group(const char* title, std::initializer_list<Flag> flags) {
  FlagGroup group(title, help_width);
  for (const auto& [name, value, help] : flags) {
    if (value == nullptr) {
      group.add_options()(name, help);
    } else {
      group.add_options()(name, po::value<std::string>()->value_name(value), help);
    }
  }
  return group;
}

Flags::Flags(const std::vector<FlagGroup>& groups, const std::vector<std::string>& arguments)
    : arguments_(arguments) {
  FlagGroup all;
  for (const FlagGroup& group : groups) all.add(group);
  try {
    // Abbreviations are off: a later flag could make one ambiguous, and break a script.
    const po::parsed_options parsed =
        po::command_line_parser(std::vector(arguments.begin() + 1, arguments.end()))
            .options(all)
            .style(po::command_line_style::unix_style ^ po::command_line_style::allow_guessing)
            .run();
    po::store(parsed, values_);
    operands_ = po::collect_unrecognized(parsed.options, po::include_positional);
  } catch (const po::error& error) {
    throw OptionError(error.what());
  }
}

void Flags::refuse(const char* flag, std::string_view expected) const {
  fail<OptionError>("--{} is {}; it must be {}", flag, excerpt(text(flag).value_or("")), expected);
}

std::optional<std::string> Flags::text(const char* flag) const {
  if (!has(flag)) return std::nullopt;
  return values_[flag].as<std::string>();
}

std::optional<double> Flags::number(const char* flag) const {
  if (!has(flag)) return std::nullopt;
  if (const auto value = parse_number(*text(flag))) return value;
  refuse(flag, "a number");
}

std::optional<std::uint64_t> Flags::count(const char* flag) const {
  if (!has(flag)) return std::nullopt;
  if (const auto value = parse_count(*text(flag))) return value;
  refuse(flag, "a whole number, not negative");
}

std::optional<std::uint64_t> Flags::bytes(const char* flag) const {
  if (!has(flag)) return std::nullopt;
  std::string size = fold_case(*text(flag));
  if (size.ends_with('b')) size.pop_back();
  if (size.ends_with('i')) size.pop_back();
  const std::size_t unit = size.empty() ? 0 : std::string_view("kmgt").find(size.back()) + 1;
  if (unit > 0) size.pop_back();
  const double value = std::ldexp(parse_number(size).value_or(-1), 10 * static_cast<int>(unit));
  if (value < 0 || value >= 0x1p63) refuse(flag, "a size such as 512M or 2G");
  return static_cast<std::uint64_t>(value);
}

std::vector<std::string> Flags::list(const char* flag) const {
  if (!has(flag)) return {};
  const std::string value = *text(flag);
  std::string_view rest = value;
  std::vector<table::Field> fields;
  const bool whole = table::consume_record(rest, ',', fields) == table::RecordStatus::complete;
  std::vector<std::string> items;
  for (const table::Field& field : fields) {
    if (!field.raw.empty()) items.emplace_back(field.text());
  }
  if (!whole || !rest.empty() || items.empty()) refuse(flag, R"(a list like a,b,"c,d")");
  return items;
}

std::vector<std::uint64_t> Flags::counts(const char* flag) const {
  std::vector<std::uint64_t> values;
  for (const std::string& item : list(flag)) {
    const auto value = parse_count(item);
    if (!value) refuse(flag, "a list of whole numbers, like 16,64");
    values.push_back(*value);
  }
  return values;
}

}  // namespace kernstop::app
