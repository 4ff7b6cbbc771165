#include "reading.hpp"

#include <fmt/format.h>

#include <zlib.h>

#include <cmath>

#include "support/files.hpp"

namespace kernstop::testing {

std::string Contents::rows() const {
  std::string text;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    text += (i == 0 ? "" : i % width == 0 ? "|" : " ") + cells[i];
  }
  return text;
}

Contents drain(const Table& table, RowSource& source) {
  Contents contents;
  for (const ColumnInfo& column : table.columns()) {
    contents.names.push_back(column.name);
    contents.kinds.push_back(column.kind);
  }
  contents.width = source.columns().size();
  std::vector<double> values;
  for (auto rows = source.next(); !rows.empty(); rows = source.next()) {
    REQUIRE(rows.size() % contents.width == 0);
    values.insert(values.end(), rows.begin(), rows.end());
  }
  contents.columns = source.columns();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Column& column = contents.columns[i % contents.width];
    contents.cells.push_back(std::isnan(values[i]) ? "NA"
                             : column.is_factor
                                 ? column.levels.at(static_cast<std::size_t>(values[i]))
                                 : fmt::to_string(values[i]));
  }
  for (const Column& column : contents.columns) contents.levels.push_back(column.levels);
  const ReadNotes notes = table.notes();
  for (const std::string& note : notes.notes) contents.notes += note + '\n';
  contents.codes = notes.note_codes;
  return contents;
}

Contents read_table(Table table, Strings chosen) {
  const bool choose_all = chosen.empty();
  for (const ColumnInfo& column : table.columns()) {
    if (choose_all && column.kind != ColumnKind::row_label) chosen.push_back(column.name);
  }
  return drain(table, *table.read(chosen));
}

Contents read_files(const Strings& paths, const ReadOptions& options, Strings chosen) {
  return read_table(Table(paths, options), std::move(chosen));
}

Contents choose_from(std::string_view text, const Variables& words, const ReadOptions& options) {
  const ScratchFolder folder;
  Table table({folder.write("1.csv", text)}, options);
  const ChosenColumns chosen = table.choose(words);
  Contents contents = drain(table, *chosen.rows);
  contents.variables = chosen.variables;
  contents.unused = chosen.unused;
  return contents;
}

Contents read_as(std::string_view text, const std::vector<Column>& columns) {
  const ScratchFolder folder;
  Table table({folder.write("new.csv", text)});
  return drain(table, *table.read_as(columns));
}

Contents read_texts(const Strings& texts, const ReadOptions& options, const Strings& chosen) {
  const ScratchFolder folder;
  Strings paths;
  for (const std::string& text : texts) {
    paths.push_back(folder.write(fmt::format("{}.csv", paths.size() + 1), text));
  }
  return read_files(paths, options, chosen);
}

Contents read_text(std::string_view text, const ReadOptions& options, const Strings& chosen) {
  return read_texts({std::string(text)}, options, chosen);
}

Contents read_in_shares(const Strings& paths, ReadOptions options, std::size_t count) {
  options.share = {0, count};
  Contents whole = read_files(paths, options);
  while (++options.share.index < count) {
    const Contents part = read_files(paths, options);
    CHECK(part.names == whole.names);
    CHECK(part.kinds == whole.kinds);
    whole.cells.insert(whole.cells.end(), part.cells.begin(), part.cells.end());
  }
  return whole;
}

std::string repeat(std::string_view text, std::size_t times) {
  std::string result;
  for (std::size_t i = 0; i < times; ++i) result += text;
  return result;
}

std::string gzip(std::string_view bytes) {
  z_stream state{};
  REQUIRE(deflateInit2(&state, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) == Z_OK);
  std::string compressed(deflateBound(&state, bytes.size()), '\0');
  state.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  state.avail_in = bytes.size();
  state.next_out = reinterpret_cast<Bytef*>(compressed.data());
  state.avail_out = compressed.size();
  REQUIRE(deflate(&state, Z_FINISH) == Z_STREAM_END);
  compressed.resize(state.total_out);
  deflateEnd(&state);
  return compressed;
}

std::string to_utf16(std::string_view utf8, bool big_endian) {
  std::string wide = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (std::size_t i = 0; i < utf8.size(); ++i) {
    char code = utf8[i];
    if ((code & 0x80) != 0) code = static_cast<char>((code & 3) << 6 | (utf8[++i] & 0x3F));
    wide += big_endian ? std::string{'\0', code} : std::string{code, '\0'};
  }
  return wide;
}

}  // namespace kernstop::testing
