#include "table/workbook/sheet_survey.hpp"

#include <algorithm>
#include <utility>

#include "support/platform.hpp"
#include "table/table_limits.hpp"

namespace kernstop::table {

namespace {

CellRange range_of(std::string_view reference) {
  return {place_of(reference.substr(0, reference.find(':'))),
          place_of(reference.substr(reference.find(':') + 1))};
}

/// Gives the XML of a sheet without what lies inside `sheetData`, which is nearly all of it. A
/// sheet whose start does not show that tag is given whole.
class Outline {
 public:
  explicit Outline(Stream sheet) : sheet_(std::move(sheet)) {
    constexpr std::string_view tag_end = "sheetData>";
    const std::string_view head = sheet_.peek(16 * block_bytes);
    const std::size_t at = platform::search(head, tag_end);
    const std::size_t start = at == head.npos ? at : head.rfind('<', at);
    if (start == head.npos || head[start + 1] == '/') return;
    // The name of any element may have a prefix, and then those of the others are the same.
    const std::string prefix(head.substr(start + 1, at - start - 1));
    if (!prefix.empty() && !prefix.ends_with(':')) return;
    head_bytes_ = at + tag_end.size();
    closing_tag_ = "</" + prefix + "sheetData";
    formula_tag_ = "</" + prefix + "f>";
    may_have_formulas_ = false;
  }

  std::size_t read(std::span<char> into) {
    if (closing_tag_.empty()) return sheet_.read(into);
    if (head_bytes_ == 0) {
      skip_cells();
      return sheet_.read(into);
    }
    const std::size_t count = sheet_.read(into.first(std::min(into.size(), head_bytes_)));
    head_bytes_ -= count;
    return count;
  }

  /// Known once all has been read.
  bool may_have_formulas() const { return may_have_formulas_; }

 private:
  void skip_cells() {
    const std::string tag = std::exchange(closing_tag_, {});
    while (true) {
      const std::string_view block = sheet_.peek(block_bytes + tag.size());
      may_have_formulas_ =
          may_have_formulas_ || platform::search(block, formula_tag_) != block.npos;
      const std::size_t end = platform::search(block, tag);
      if (end != block.npos || block.size() <= block_bytes) {
        return sheet_.skip(std::min(end, block.size()));
      }
      sheet_.skip(block_bytes);
    }
  }

  Stream sheet_;
  std::size_t head_bytes_ = 0;
  std::string closing_tag_;
  std::string formula_tag_;
  bool may_have_formulas_ = true;
};

/// Finds out what sorts of number each column holds.
class ColumnTally : public CellHandler {
 public:
  using CellHandler::CellHandler;

  void add_to(SheetSurvey& survey, bool awaits_calculation) const {
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      const Seen& seen = columns_[j];
      if (seen.duration) survey.durations.insert(j);
      if (seen.duration && seen.plain) survey.mixed_durations.insert(j);
      if (awaits_calculation && seen.formula && !seen.result) survey.uncomputed.insert(j);
    }
  }

 private:
  struct Seen {
    bool duration = false;
    bool plain = false;
    bool formula = false;
    bool result = false;
  };

  void take(Cell& cell) override {
    columns_.resize(std::max(columns_.size(), cell.place.column + 1));
    Seen& seen = columns_[cell.place.column];
    seen.duration |= cell.number && cell.format == CellFormat::duration;
    seen.plain |= cell.number.value_or(0) != 0 && cell.format == CellFormat::number;
    seen.formula |= cell.has_formula;
    seen.result |= cell.has_formula && !cell.text.empty() && cell.number != 0;
  }

  std::vector<Seen> columns_;
};

std::vector<CellRange> declared_totals(Package& package, const std::string& sheet) {
  std::vector<CellRange> totals;
  std::set<std::string> seen;
  for (const Link& link : package.links_from(sheet)) {
    if (link.type != "table" || !seen.insert(link.part).second) continue;
    std::optional<CellRange> row;
    package.visit_elements(package.open(link.part),
                           [&](std::string_view name, const XmlAttributes& table) {
                             if (name == "table" && table["totalsRowCount"] == "1") {
                               row = range_of(table["ref"]);
                               row->first.row = row->last.row;
                             }
                           });
    if (row) totals.push_back(*row);
  }
  return totals;
}

}  // namespace

SheetSurvey survey_sheet(Package& package, const Workbook& workbook) {
  SheetSurvey survey{.totals = declared_totals(package, workbook.sheet)};
  Outline outline(package.open(workbook.sheet));
  const auto visit = [&](std::string_view name, const XmlAttributes& attributes) {
    if (name != "dimension" && name != "mergeCell") return;
    const CellRange range = range_of(attributes["ref"]);
    if (name == "dimension") {
      // Formatting alone can stretch this to the edge of the sheet.
      constexpr std::size_t believable = 1'000;
      if (range.last.column <= believable) survey.width = range.last.column;
    } else if (range.last.row > range.first.row) {
      survey.merges.push_back(range);
      if (survey.merges.size() * sizeof range > max_decoder_bytes / 2) {
        fail_as_damaged_workbook(package.file(), "it has too many merged cells");
      }
    }
  };
  package.visit_elements(Stream([&](std::span<char> into) { return outline.read(into); }), visit);
  std::ranges::sort(survey.merges, {}, [](const CellRange& range) { return range.first.row; });

  if (std::ranges::count(workbook.formats, CellFormat::duration) > 0 ||
      (workbook.awaits_calculation && outline.may_have_formulas())) {
    ColumnTally tally(workbook, package.file());
    package.parse(package.open(workbook.sheet), tally);
    tally.add_to(survey, workbook.awaits_calculation);
  }
  return survey;
}

}  // namespace kernstop::table
