#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kernstop/error.hpp"
#include "kernstop/table.hpp"

namespace kernstop::fuzz {

/// Bytes that can be opened by path.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view bytes) : descriptor_(::memfd_create("input", 0)) {
    if (::write(descriptor_, bytes.data(), bytes.size()) != std::ssize(bytes)) std::abort();
  }
  ~MemoryFile() { ::close(descriptor_); }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

 private:
  int descriptor_;
};

/// A few compressed bytes can hold more rows than there is time for.
inline constexpr std::size_t most_values = 1000;

/// Every cell, as its label or its bits; nothing if the file is refused or has too many.
inline std::optional<std::vector<std::string>> read_cells(const std::string& path,
                                                          ReadOptions options,
                                                          std::size_t shares) try {
  std::vector<std::string> cells;
  for (options.share = {0, shares}; options.share.index < shares; ++options.share.index) {
    Table table({path}, options);
    std::vector<std::string> names;
    for (const ColumnInfo& column : table.columns()) names.push_back(column.name);
    const auto source = table.read(names);
    std::vector<double> values;
    for (auto rows = source->next(); !rows.empty(); rows = source->next()) {
      values.insert(values.end(), rows.begin(), rows.end());
      if (values.size() > most_values) return std::nullopt;
    }
    table.notes();
    const std::vector<Column> columns = source->columns();
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Column& column = columns[i % columns.size()];
      if (std::isinf(values[i])) std::abort();
      cells.push_back(column.is_factor && !std::isnan(values[i])
                          ? column.levels.at(static_cast<std::size_t>(values[i]))
                          : std::to_string(std::bit_cast<std::uint64_t>(values[i])));
    }
  }
  return cells;
} catch (const DataError&) {
  return std::nullopt;
} catch (const OptionError&) {
  return std::nullopt;  // The option is not for this format.
}

/// Aborts unless small chunks give what large ones do, and shares give that or a refusal.
inline void require_consistent(std::string_view bytes, ReadOptions options) {
  const MemoryFile file(bytes);
  const auto whole = read_cells(file.path(), options, 1);
  options.chunk_bytes = 1 + bytes.size() % 61;
  const std::size_t shares = 1 + bytes.size() % 3;
  const auto divided = read_cells(file.path(), options, shares);
  if (divided != whole && (shares == 1 || (whole && divided))) std::abort();
}

}  // namespace kernstop::fuzz
