#include "table/saved_reading.hpp"

#include <algorithm>
#include <array>

#include "support/require.hpp"
#include "support/text.hpp"

namespace kernstop::table {

namespace {

/// In the order of `DateOrder`.
constexpr std::array<std::string_view, 3> order_words{"order=dmy", "order=mdy", "order=ymd"};

class SavedWords {
 public:
  explicit SavedWords(const std::string& reading) {
    const std::size_t at = reading.find(" unit=");
    words_ = ' ' + reading.substr(0, at) + ' ';
    if (at != std::string::npos) unit = reading.substr(at + 6);
  }

  bool has(std::string_view word) const {
    return words_.find(fmt::format(" {} ", word)) != std::string::npos;
  }

  Style style() const {
    Style style;
    if (has("decimal=point") || has("decimal=comma")) {
      style.number = {has("decimal=point") ? '.' : ',', has("grouped"), true};
    }
    for (std::size_t k = 0; k < order_words.size(); ++k) {
      if (has(order_words[k])) style.date = {static_cast<DateOrder>(k), has("order-given")};
    }
    return style;
  }

  Clock clock() const {
    return has("clock=utc")   ? Clock::universal
           : has("clock=day") ? Clock::time_of_day
                              : Clock::local;
  }

  std::string unit;

 private:
  std::string words_;
};

void read_as_dates(const SavedWords& words, Target& target, Notes& notes) {
  Contents& contents = target.contents;
  const std::string name = excerpt(target.name);
  if (contents.kind() == ColumnKind::number) {
    target.use = Use::number;
    notes.push_back({Code("read_differently"),
                     fmt::format("column {} held dates when the model was fitted, so its numbers "
                                 "are taken for seconds since 1970",
                                 name)});
    return;
  }
  target.use = Use::date;
  if (contents.dates == 0) contents.clock = words.clock();
  if (!words.has("date") || contents.clock == words.clock()) return;
  require<DataError>(contents.clock != Clock::time_of_day && words.clock() != Clock::time_of_day,
                     "column {} held {} when the model was fitted, and now does not", name,
                     words.clock() == Clock::time_of_day ? "times of day" : "dates");
  notes.push_back({Code("read_differently"),
                   fmt::format("column {} had {} time zone when the model was fitted; times "
                               "without one are taken for UTC",
                               name, words.clock() == Clock::local ? "no" : "a")});
}

}  // namespace

std::string reading_of(const Target& target, const Style& style) {
  const Contents& contents = target.contents;
  if (target.use == Use::factor) return "factor";
  if (target.use == Use::label) return "label";
  if (target.use == Use::date) {
    std::string words = "date";
    if (style.date.order) (words += ' ') += order_words[static_cast<int>(*style.date.order)];
    if (style.date.order_given) words += " order-given";
    if (contents.clock == Clock::universal) words += " clock=utc";
    if (contents.clock == Clock::time_of_day) words += " clock=day";
    return words;
  }
  std::string words = contents.is_logical() ? "logical" : "number";
  if (style.number.is_shown) {
    words += style.number.decimal == ',' ? " decimal=comma" : " decimal=point";
    if (style.number.grouped) words += " grouped";
  }
  return contents.unit.empty() ? words : words + " unit=" + contents.unit;
}

Target target_as_saved(const Schema& schema, const Column& saved, Notes& notes) {
  Target target = usual_target(schema, schema.names.find(saved.name));
  target.name = saved.name;
  const SavedWords words(saved.reading);
  target.usual = words.style();
  Contents& contents = target.contents;
  if (saved.is_factor) {
    target.use = Use::factor;
  } else if (saved.is_date) {
    read_as_dates(words, target, notes);
  } else if (words.has("label")) {
    target.use = Use::label;
  } else if (!saved.reading.empty()) {
    require<DataError>(contents.kind() != ColumnKind::date,
                       "column {} holds dates, but held numbers when the model was fitted",
                       excerpt(saved.name));
    target.use = Use::number;
    if (words.has("logical")) contents.logicals = contents.values() + 1;
    if (!words.unit.empty()) contents.unit = words.unit;
  }
  return target;
}

}  // namespace kernstop::table
