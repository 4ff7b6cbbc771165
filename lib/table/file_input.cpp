#include "table/file_input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace kernstop::table {

namespace {

using namespace std::string_view_literals;

constexpr std::size_t head_bytes = 512;

struct ForeignFormat {
  std::string_view signature, description, remedy;
};

constexpr std::string_view save_as_csv = "save the sheet as CSV (File > Save As > CSV UTF-8)";
constexpr std::string_view export_as_csv = "export the table as CSV";

constexpr std::array<ForeignFormat, 15> foreign_formats{{
    {"PK\3\4", "a spreadsheet (.xlsx, .ods) or a zip archive (.zip, .npz)",
     "save the sheet as CSV (File > Save As > CSV UTF-8), or unzip the archive"},
    {"\xD0\xCF\x11\xE0", "an Excel spreadsheet (.xls)", save_as_csv},
    {"PAR1\x15", "a Parquet file",
     "export it as CSV, as with pandas.read_parquet(FILE).to_csv('data.csv', index=False)"},
    {"ARROW1\0"sv, "an Arrow (Feather) file",
     "export it as CSV, as with pandas.read_feather(FILE).to_csv('data.csv', index=False)"},
    {"\x89HDF", "an HDF5 file", export_as_csv},
    {"SQLite format 3\0"sv, "an SQLite database", export_as_csv},
    {"MATLAB 5.0 MAT-file", "a MATLAB file", "export it as CSV with writematrix"},
    {"X\n\0\0\0"sv, "an R object (.rds)", "export it with write.csv"},
    {"RDX3\n", "an R workspace (.RData)", "export the data frame with write.csv"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd", "pipe it in: zstd -dc FILE | kernstop ... -"},
    {"\xFD\x37zXZ", "compressed with xz", "pipe it in: xz -dc FILE | kernstop ... -"},
    {"BZh91AY", "compressed with bzip2", "pipe it in: bzip2 -dc FILE | kernstop ... -"},
    {"<?xml", "XML", export_as_csv},
    {"{\"", "JSON", export_as_csv},
    {"[{\"", "JSON", export_as_csv},
}};

/// UTF-16 or UTF-32, told by a byte-order mark or by the zero bytes that ASCII has in them.
std::optional<std::string> wide_encoding(std::string_view head) {
  if (head.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (head.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (head.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (head.starts_with("\xFE\xFF")) return "UTF-16BE";
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1 : 0;
  if (zeros[1] > head.size() / 4 && zeros[0] == 0) return "UTF-16LE";
  if (zeros[0] > head.size() / 4 && zeros[1] == 0) return "UTF-16BE";
  return std::nullopt;
}

bool looks_binary(std::string_view head) {
  const auto is_control = [](char c) { return c > '\0' && c < '\t'; };
  return std::count_if(head.begin(), head.end(), is_control) > 4 && head.find('\0') != head.npos;
}

}  // namespace

Input open_input(const std::string& path, const std::optional<std::string>& encoding) {
  const auto file = std::make_shared<File>(path);
  Input input{.file = file,
              .stream = Stream([file](std::span<char> into) { return file->read(into); }),
              .random_access = file->size().value_or(0) > 0};
  if (input.stream.peek(2) == "\x1F\x8B") {
    input.stream = gunzip(std::move(input.stream), file->name());
    input.random_access = false;
  }

  const std::string_view head = input.stream.peek(head_bytes);
  if (head.starts_with("\x93NUMPY")) {
    input.format = Format::npy;
    return input;
  }
  for (const auto& [signature, description, remedy] : foreign_formats) {
    if (head.starts_with(signature)) {
      fail(file->name(), fmt::format("this is {}, which is not read; {}", description, remedy));
    }
  }

  const std::optional<std::string> from = encoding ? encoding : wide_encoding(head);
  if (from) {
    input.stream = transcode(std::move(input.stream), *from, file->name());
    input.random_access = false;
  } else if (looks_binary(head)) {
    fail(file->name(), "this is a binary file, not delimited text or .npy; export it as CSV");
  }
  return input;
}

}  // namespace kernstop::table
