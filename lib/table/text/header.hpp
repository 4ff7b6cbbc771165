#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "kernstop/table.hpp"
#include "support/notes.hpp"

namespace kernstop::table {

/// A file's first lines, and the part of them in which to look for the table.
struct Sample {
  std::string_view file;
  std::string_view text;
  std::size_t begin = 0;

  /// The line on which a view of `text` starts, counting from 1.
  std::size_t line_of(std::string_view part) const;
};

/// The top of a table.
struct Header {
  /// One for each column; empty where the file gives none.
  std::vector<std::string> names{};
  /// What a second row calls the columns, if there is one.
  std::vector<std::string> aliases{};
  std::size_t rows = 1;
  /// Whether the file names its columns at all.
  bool present = false;
  /// The offset in the sample at which the rows start.
  std::size_t end = 0;
  Notes notes{};
};

/// Tells titles, names and data apart. Throws `DataError` where that is in doubt.
Header find_header(const Sample& sample, char delimiter, const ReadOptions& options);

}  // namespace kernstop::table
