#pragma once

// What people put under a table: rows that sum it up, and words about it.

#include <optional>
#include <string_view>

#include "table/text/parser.hpp"
#include "table/text/summaries.hpp"

namespace kernstop::table {

struct Ending {
  /// The bytes of the text that are rows of data.
  std::size_t data_bytes = 0;
  /// The first of each sort, with lines counted from the end of the data. The text of a summary
  /// says why it seems to be one; that of a footer is an excerpt.
  std::optional<Remark> summary{};
  std::optional<Remark> footer{};
};

/// `text` starts with a row and ends the file. `above` is of the rows before it, if they are known.
Ending find_ending(std::string_view text, const Parser& parser, const TextLayout& layout,
                   std::optional<ColumnSums> above);

}  // namespace kernstop::table
