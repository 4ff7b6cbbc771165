#include "table/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <stdexcept>
#include <utility>

#include "kernstop/error.hpp"
#include "support/text.hpp"
#include "table/numbers.hpp"
#include "table/records.hpp"
#include "table/schema.hpp"
#include "table/source.hpp"

namespace kernstop::table {

namespace {

void require(bool holds, std::string_view constraint) {
  if (!holds) throw OptionError(std::string(constraint));
}

void validate(const std::vector<std::string>& paths, const ReadOptions& options) {
  require(!paths.empty(), "no input file is given; - is standard input");
  require(std::count(paths.begin(), paths.end(), "-") <= 1, "standard input is given twice");
  require(options.threads >= 1, "threads must be at least 1");
  require(options.share.index < options.share.count, "a share's index must be below the count");
  require(options.chunk_bytes > 0 && options.sample_bytes > 0, "a chunk or sample needs a byte");
  require(can_delimit(options.delimiter.value_or(',')),
          "--delimiter must be an ASCII character other than a letter, a digit or \".+-#");
  const char decimal = options.decimal.value_or('.');
  require(decimal == '.' || decimal == ',', "--decimal must be a point or a comma");
}

/// Says once what applies to many files.
std::vector<std::string> gather_notes(const std::vector<Source>& sources) {
  std::map<std::string_view, std::size_t> others;
  std::vector<std::pair<std::string_view, std::string_view>> firsts;
  for (const Source& source : sources) {
    for (const std::string& note : source.notes) {
      if (others[note]++ == 0) firsts.emplace_back(source.name, note);
    }
  }
  std::vector<std::string> notes;
  std::set<std::string_view> paths;
  for (const Source& source : sources) {
    if (paths.insert(source.path).second) continue;
    notes.push_back(source.name + " is given more than once, so its rows are repeated");
  }
  for (const auto& [file, note] : firsts) {
    const std::size_t more = others[note] - 1;
    notes.push_back(more == 0 ? fmt::format("{}: {}", file, note)
                              : fmt::format("{} and {} more: {}", file, more, note));
  }
  return notes;
}

/// What a table knows. Its rows refer to it.
struct Survey {
  ReadOptions options;
  std::vector<Source> sources{};
  Schema schema{};
  Findings findings{};
};

/// The chosen columns of one share of the files, one file after another.
class TableRows : public RowSource {
 public:
  TableRows(Survey& survey, std::vector<std::size_t> chosen, std::vector<Allowed> allowed)
      : survey_(survey),
        chosen_(std::move(chosen)),
        allowed_(std::move(allowed)),
        ranges_(ranges_of(survey.options.share, survey.sources)) {
    survey.findings.levels.resize(chosen_.size());
    // A column that any file lacks stops every share, and before a long read.
    for (std::size_t file = 0; file < ranges_.size(); ++file) targets(file);
  }

  std::vector<Column> columns() const override {
    std::vector<Column> columns;
    for (std::size_t slot = 0; slot < chosen_.size(); ++slot) {
      columns.push_back({.name = survey_.schema.columns[chosen_[slot]].name,
                         .is_factor = use_of(survey_.schema, chosen_[slot]) == Target::Use::factor,
                         .levels = survey_.findings.levels[slot].labels()});
    }
    return columns;
  }

  std::span<const double> next() override {
    for (; file_ < ranges_.size(); ++file_, reader_.reset()) {
      const std::optional<ByteRange>& range = ranges_[file_];
      if (!range) continue;
      if (!reader_) {
        reader_ = read_source(survey_.sources[file_], *range,
                              {targets(file_), survey_.options, survey_.findings});
      }
      if (const std::span<const double> rows = reader_->next(); !rows.empty()) return rows;
    }
    if (!std::exchange(reviewed_, true)) {
      for (std::size_t slot = 0; slot < chosen_.size(); ++slot) review(slot);
    }
    return {};
  }

 private:
  std::vector<Target> targets(std::size_t file) const {
    std::vector<Target> targets = targets_of(survey_.schema, chosen_, survey_.sources, file);
    for (Target& target : targets) {
      if (target.use == Target::Use::number) target.allowed = allowed_[target.slot];
    }
    return targets;
  }

  /// Says what only the whole of a column can show.
  void review(std::size_t slot) {
    const std::size_t j = chosen_[slot];
    const std::string name = excerpt(survey_.schema.columns[j].name);
    const Contents& contents = survey_.schema.contents[j];
    const Levels& levels = survey_.findings.levels[slot];
    std::vector<std::string>& notes = survey_.findings.notes;
    if (contents.unit == "%" && use_of(survey_.schema, j) == Target::Use::number) {
      notes.push_back(fmt::format("column {} holds percentages, and 50% is read as 0.5", name));
    }
    if (const auto pair = find_lookalikes(levels)) {
      notes.push_back(fmt::format("column {} has both {} and {}, which count as different levels",
                                  name, excerpt(pair->first), excerpt(pair->second)));
    }

    // A sorted column of numbers may open with a long run of some word for "missing".
    const std::vector<std::string>& labels = levels.labels();
    const std::size_t numbers = std::count_if(
        labels.begin(), labels.end(), [](const auto& label) { return read_number(label).any(); });
    if (numbers == 0 || survey_.schema.declared[j]) return;
    if (numbers >= 10 && 2 * numbers > labels.size()) {
      throw DataError(fmt::format(
          "column {} starts with text and goes on with numbers; say which it holds with --factors, "
          "or with --numeric and --missing",
          name));
    }
    notes.push_back(fmt::format(
        "column {} has numbers among its text, and is read as a factor (see --numeric)", name));
  }

  Survey& survey_;
  std::vector<std::size_t> chosen_;
  std::vector<Allowed> allowed_;
  std::vector<std::optional<ByteRange>> ranges_;
  std::size_t file_ = 0;
  std::unique_ptr<FileReader> reader_;
  bool reviewed_ = false;
};

}  // namespace

struct Table::State {
  Survey survey;
  bool was_read = false;
};

Table::Table(std::vector<std::string> paths, ReadOptions options) {
  validate(paths, options);
  Survey survey{.options = std::move(options)};
  for (std::string& path : paths)
    survey.sources.push_back(inspect(std::move(path), survey.options));
  survey.schema = join(survey.sources, survey.options);
  survey.findings.notes = gather_notes(survey.sources);
  state_ = std::make_unique<State>(State{std::move(survey)});
}

Table::~Table() = default;

const std::vector<ColumnInfo>& Table::columns() const {
  return state_->survey.schema.columns;
}

const ColumnInfo& Table::find(std::string_view name) const {
  return columns()[state_->survey.schema.names.find(name)];
}

std::unique_ptr<RowSource> Table::read(const std::vector<std::string>& names,
                                       std::vector<Allowed> allowed) {
  require(!names.empty(), "no column is chosen");
  std::vector<std::size_t> chosen;
  std::vector<bool> taken(columns().size());
  for (const std::string& name : names) {
    const std::size_t j = state_->survey.schema.names.find(name);
    if (taken[j]) throw OptionError(fmt::format("column {} is chosen twice", excerpt(name)));
    taken[j] = true;
    chosen.push_back(j);
  }
  if (std::exchange(state_->was_read, true)) throw std::logic_error("a table is read only once");
  allowed.resize(chosen.size());
  return std::make_unique<TableRows>(state_->survey, std::move(chosen), std::move(allowed));
}

std::vector<std::string> Table::notes() const {
  return state_->survey.findings.notes;
}

}  // namespace kernstop::table
