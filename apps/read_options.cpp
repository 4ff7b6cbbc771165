#include "read_options.hpp"

#include <fmt/format.h>

#include <boost/program_options/value_semantic.hpp>
#include <charconv>
#include <initializer_list>
#include <utility>

#include "kernstop/error.hpp"
#include "support/text.hpp"
#include "table/text/records.hpp"

namespace kernstop::app {

namespace {

namespace po = boost::program_options;

[[noreturn]] void refuse(std::string_view flag, std::string_view value, std::string_view expected) {
  throw OptionError(fmt::format("--{} is {}; it must be {}", flag, excerpt(value), expected));
}

template <typename T>
T choose(std::string_view flag, std::string_view value,
         std::initializer_list<std::pair<std::string_view, T>> choices, std::string_view expected) {
  for (const auto& [name, choice] : choices) {
    if (value == name) return choice;
  }
  refuse(flag, value, expected);
}

char delimiter(std::string_view value) {
  if (value.size() == 1 && table::can_delimit(value[0])) return value[0];
  return choose<char>("delimiter", value,
                      {{"comma", ','},
                       {"semicolon", ';'},
                       {"tab", '\t'},
                       {"\\t", '\t'},
                       {"pipe", '|'},
                       {"space", table::aligned}},
                      "comma, semicolon, tab, pipe, space, or a character that no number has");
}

std::size_t line_count(std::string_view value) {
  std::size_t count = 0;
  const auto [end, error] = std::from_chars(value.begin(), value.end(), count);
  if (error != std::errc() || end != value.end()) refuse("skip", value, "a number of lines");
  return count;
}

/// The items of a list, which is written as a row of CSV.
std::vector<std::string> items(std::string_view flag, std::string_view value) {
  std::vector<table::Field> fields;
  std::string_view rest = value;
  if (table::consume_record(rest, ',', fields) != table::RecordStatus::complete || !rest.empty()) {
    refuse(flag, value, "a list like a,b,\"c,d\"");
  }
  std::vector<std::string> list;
  for (const table::Field& field : fields) {
    if (!field.raw.empty()) list.push_back(normalize(field.text()));
  }
  return list;
}

}  // namespace

po::options_description read_flags() {
  const auto text = [](const char* name) { return po::value<std::string>()->value_name(name); };
  po::options_description flags("Reading (each is worked out from the file unless given)");
  const auto add = [&](const char* flag, const char* value, const char* help) {
    flags.add_options()(flag, text(value), help);
  };
  add("factors", "A,B", "columns to read as categories, even if they hold numbers");
  add("numeric", "A,B", "columns to read as numbers, even if they start with text");
  add("missing", "A,B", "what stands for a missing value, in place of NA, NaN, null and the like");
  add("delimiter", "D", "comma, semicolon, tab, pipe, space (any run of them), or a character");
  add("decimal", "MARK", "point or comma; the other may then separate thousands");
  add("header", "yes|no", "whether the first row names the columns");
  add("skip", "N", "lines above the table");
  add("comment", "TEXT", "what comment lines start with, or none");
  add("totals", "drop|keep", "what to do with rows labelled Total");
  add("date-order", "ORDER", "dmy, mdy or ymd, for dates like 01/02/03");
  add("encoding", "NAME", "the text's encoding, such as windows-1251 or shift_jis");
  return flags;
}

ReadOptions read_options(const po::variables_map& flags) {
  const auto given = [&](const char* flag) {
    return flags.count(flag) > 0 ? &flags[flag].as<std::string>() : nullptr;
  };

  ReadOptions options;
  if (const auto* value = given("factors")) options.factors = items("factors", *value);
  if (const auto* value = given("numeric")) options.numeric = items("numeric", *value);
  if (const auto* value = given("missing")) options.missing = items("missing", *value);
  if (const auto* value = given("delimiter")) options.delimiter = delimiter(*value);
  if (const auto* value = given("decimal")) {
    options.decimal =
        choose<char>("decimal", *value, {{"point", '.'}, {".", '.'}, {"comma", ','}, {",", ','}},
                     "point or comma");
  }
  if (const auto* value = given("header")) {
    options.header = choose<bool>("header", *value, {{"yes", true}, {"no", false}}, "yes or no");
  }
  if (const auto* value = given("skip")) options.skip = line_count(*value);
  if (const auto* value = given("comment")) options.comment = *value == "none" ? "" : *value;
  if (const auto* value = given("totals")) {
    options.totals = choose<Totals>(
        "totals", *value, {{"drop", Totals::drop}, {"keep", Totals::keep}}, "drop or keep");
  }
  if (const auto* value = given("date-order")) {
    options.date_order = choose<DateOrder>("date-order", *value,
                                           {{"dmy", DateOrder::day_month_year},
                                            {"mdy", DateOrder::month_day_year},
                                            {"ymd", DateOrder::year_month_day}},
                                           "dmy, mdy or ymd");
  }
  if (const auto* value = given("encoding")) options.encoding = *value;
  return options;
}

}  // namespace kernstop::app
