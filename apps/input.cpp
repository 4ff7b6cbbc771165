#include "input.hpp"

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

Table open_table(const Flags& flags, const Options& options, const Process& process) {
  require<OptionError>(!flags.operands().empty(), "no file is given; - is standard input");
  ReadOptions reading = read_options(flags.values());
  reading.threads = options.threads.value_or(default_threads());
  reading.share = process.share;
  return Table(flags.operands(), reading);
}

bool is_column(const Table& table, const std::string& name) {
  return std::ranges::find(table.columns(), name, &ColumnInfo::name) != table.columns().end();
}

/// A flag's list. A column's whole name is one item, whatever commas it holds.
std::vector<std::string> items_of(const Table& table, const Flags& flags, const char* flag) {
  if (const auto whole = flags.text(flag); whole && is_column(table, *whole)) return {*whole};
  return flags.list(flag);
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
  ChosenColumns chosen = table_.choose({.responses = items_of(table_, flags, "response"),
                                        .predictors = items_of(table_, flags, "predictors"),
                                        .adjust = items_of(table_, flags, "adjust"),
                                        .offset = flags.text("offset"),
                                        .weights = flags.text("weights")});
  variables_ = std::move(chosen.variables);
  unused_ = std::move(chosen.unused);
  rows_ = std::move(chosen.rows);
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
  if (!notes_) notes_ = table_.notes(options_.communicator).notes;
  notes.insert(notes.begin(), notes_->begin(), notes_->end());
}

void warn_unless_quiet(const Flags& flags, const Process& process,
                       const std::vector<std::string>& notes) {
  if (process.speaks() && !flags.has("quiet")) warn(notes);
}

}  // namespace kernstop::app
