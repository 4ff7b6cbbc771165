#include "input.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <unordered_set>

#include "kernstop/threads.hpp"
#include "output/wording.hpp"
#include "read_options.hpp"
#include "support/exchange.hpp"
#include "support/limits.hpp"
#include "support/require.hpp"
#include "support/text.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

using table::ColumnInfo;
using table::ColumnKind;

table::Table open_table(const Flags& flags, const Options& options, const Process& process) {
  require<OptionError>(!flags.operands().empty(), "no file is given; - is standard input");
  table::ReadOptions reading = read_options(flags.values());
  reading.threads = options.threads.value_or(default_threads());
  reading.share = process.share;
  return {flags.operands(), reading};
}

/// Every column with a part, once each.
std::vector<std::string> columns_in(const Variables& variables) {
  std::vector<std::string> names;
  std::unordered_set<std::string> seen;
  const auto add = [&](const std::string& name) {
    if (seen.insert(name).second) names.push_back(name);
  };
  std::ranges::for_each(variables.predictors, add);
  std::ranges::for_each(variables.adjust, add);
  if (variables.offset) add(*variables.offset);
  if (variables.weights) add(*variables.weights);
  std::ranges::for_each(variables.responses, add);
  return names;
}

std::vector<table::Allowed> allowed_in(const std::vector<std::string>& names,
                                       const Variables& variables) {
  std::vector<table::Allowed> allowed;
  allowed.reserve(names.size());
  for (const std::string& name : names) {
    allowed.push_back(name == variables.weights ? table::Allowed::weights_up_to(limits::magnitude)
                                                : table::Allowed::up_to(limits::magnitude));
  }
  return allowed;
}

/// The columns that are not among `taken`.
std::vector<ColumnInfo> other_columns(const table::Table& table,
                                      const std::vector<std::string>& taken) {
  const std::unordered_set<std::string> names(taken.begin(), taken.end());
  std::vector<ColumnInfo> others = table.columns();
  std::erase_if(others, [&](const ColumnInfo& column) { return names.contains(column.name); });
  return others;
}

bool is_column(const table::Table& table, const std::string& name) {
  return std::ranges::find(table.columns(), name, &ColumnInfo::name) != table.columns().end();
}

bool is_pattern(const table::Table& table, const std::string& item) {
  return item.find_first_of("*?") != std::string::npos && !is_column(table, item);
}

/// A flag's list. A column's whole name is one item, whatever commas it holds.
std::vector<std::string> items_of(const table::Table& table, const Flags& flags, const char* flag) {
  if (const auto whole = flags.text(flag); whole && is_column(table, *whole)) return {*whole};
  return flags.list(flag);
}

/// Only * and ? are special, since names such as "dose [mg]" are common.
bool matches(const std::string& pattern, const std::string& name) {
  std::string escaped;
  for (const char c : fold_case(normalize(pattern))) {
    if (c == '[' || c == '\\') escaped += '\\';
    escaped += c;
  }
  return fnmatch(escaped.c_str(), fold_case(name).c_str(), 0) == 0;
}

/// The columns that a flag lists. A pattern passes over those in `taken`, and adds its own to them.
std::vector<std::string> match(const table::Table& table, const Flags& flags, const char* flag,
                               std::vector<std::string>& taken) {
  const bool takes_text = std::string_view(flag) != "response";
  std::vector<std::string> names;
  for (const std::string& item : items_of(table, flags, flag)) {
    if (!is_pattern(table, item)) {
      names.push_back(table.find(item).name);
      continue;
    }
    const std::size_t before = names.size();
    for (const auto& [name, kind] : other_columns(table, taken)) {
      if (kind == ColumnKind::row_label || (kind == ColumnKind::text && !takes_text)) continue;
      if (!matches(item, name)) continue;
      names.push_back(name);
      taken.push_back(name);
    }
    require<DataError>(names.size() > before, "no {}column without another part matches {} in --{}",
                       takes_text ? "" : "numeric ", excerpt(item), flag);
  }
  return names;
}

}  // namespace

FlagGroup column_flags() {
  return flag_group(
      "Columns (by name or number; in a list, * and ? match several)",
      {{"response", "Y,...", "the response; test takes several"},
       {"predictors", "A,B", "where to look for structure (default: every other numeric column)"},
       {"adjust", "A,B", "further columns of the null model; text columns are factors"},
       {"offset", "COL", "subtracted from the response: a model's held-out predictions, say"},
       {"weights", "COL", "known precisions: a row's noise has variance sigma^2 / weight"}});
}

Input::Input(const Flags& flags, const Options& options, const Process& process)
    : options_(options), table_(open_table(flags, options, process)) {
  if (const auto name = flags.text("offset")) variables_.offset = table_.find(*name).name;
  if (const auto name = flags.text("weights")) variables_.weights = table_.find(*name).name;
  std::vector<std::string> taken = columns_in(variables_);
  for (const char* flag : {"response", "adjust", "predictors"}) {
    for (const std::string& item : items_of(table_, flags, flag)) {
      if (!is_pattern(table_, item)) taken.push_back(table_.find(item).name);
    }
  }
  variables_.responses = match(table_, flags, "response", taken);
  variables_.adjust = match(table_, flags, "adjust", taken);
  variables_.predictors = match(table_, flags, "predictors", taken);
  if (variables_.predictors.empty()) {
    for (const auto& [name, kind] : other_columns(table_, columns_in(variables_))) {
      if (kind == ColumnKind::number || kind == ColumnKind::date) {
        variables_.predictors.push_back(name);
      }
    }
    require<DataError>(!variables_.predictors.empty(),
                       "no other numeric column is left to be a predictor; name one with "
                       "--predictors, where text columns are factors");
  }
  const std::vector<std::string> used = columns_in(variables_);
  for (const ColumnInfo& column : other_columns(table_, used)) unused_.push_back(column.name);
  rows_ = table_.read(used, allowed_in(used, variables_));
}

std::string Input::unused_line() const {
  return unused_.empty() ? "" : "\nColumns left out: " + list_names(unused_) + "\n";
}

std::vector<std::string> Input::date_columns() const {
  std::vector<std::string> names;
  for (const auto& [name, kind] : table_.columns()) {
    if (kind == ColumnKind::date) names.push_back(name);
  }
  return names;
}

void Input::add_notes_to(std::vector<std::string>& notes) {
  if (!notes_) {
    notes_.emplace();
    for (const auto& theirs : from_each_process(Context(options_), table_.notes())) {
      for (const std::string& note : theirs) {
        if (std::ranges::find(*notes_, note) == notes_->end()) notes_->push_back(note);
      }
    }
  }
  notes.insert(notes.begin(), notes_->begin(), notes_->end());
}

void warn_unless_quiet(const Flags& flags, const Process& process,
                       const std::vector<std::string>& notes) {
  if (process.speaks() && !flags.has("quiet")) warn(notes);
}

}  // namespace kernstop::app
