#pragma once

#include <doctest/doctest.h>

#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "kernstop/error.hpp"
#include "kernstop/table.hpp"

namespace kernstop::testing {

using Strings = std::vector<std::string>;

/// A table as it was read.
struct Contents {
  Strings names{};
  std::vector<ColumnKind> kinds{};
  /// Row by row: a number in its shortest exact form, a label, or "NA".
  Strings cells{};
  /// The levels of each chosen column.
  std::vector<Strings> levels{};
  /// The notes, a line each.
  std::string notes{};
  Strings codes{};
  std::size_t width = 0;
  std::vector<Column> columns{};
  /// From `choose_from`.
  Variables variables{};
  Strings unused{};

  /// The cells, as in "1 2|3 4".
  std::string rows() const;
};

/// Reads all of a table's rows.
Contents drain(const Table& table, RowSource& source);

/// Through `Table::choose` and `Table::read_as`, from a file with this text.
Contents choose_from(std::string_view text, const Variables& words,
                     const ReadOptions& options = {});
Contents read_as(std::string_view text, const std::vector<Column>& columns);

/// Reads the chosen columns, or else all but row labels.
Contents read_table(Table table, Strings chosen = {});
Contents read_files(const Strings& paths, const ReadOptions& options = {}, Strings chosen = {});

/// The same for files with these contents, named 1.csv, 2.csv and so on.
Contents read_texts(const Strings& texts, const ReadOptions& options = {},
                    const Strings& chosen = {});
Contents read_text(std::string_view text, const ReadOptions& options = {},
                   const Strings& chosen = {});

/// Reads each share in turn and joins their cells.
Contents read_in_shares(const Strings& paths, ReadOptions options, std::size_t count);

std::string repeat(std::string_view text, std::size_t times);
std::string gzip(std::string_view bytes);

/// For text within Latin-1.
std::string to_utf16(std::string_view utf8, bool big_endian);

}  // namespace kernstop::testing

/// Checks that reading throws a `DataError` whose message holds the given words.
#define CHECK_REFUSED(expression, words) \
  CHECK_THROWS_WITH_AS(expression, doctest::Contains(words), kernstop::DataError)

/// Checks that the notes on what was read hold the given words.
#define CHECK_NOTED(contents, words) \
  CHECK(doctest::String((contents).notes.c_str()) == doctest::Contains(words))
