#include "table/npy_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>

#include "support/text.hpp"
#include "table/cells.hpp"
#include "table/limits.hpp"

namespace kernstop::table {

namespace {

/// Every `stride`th element, from `first`.
template <typename T>
struct Strided {
  T* first;
  std::size_t stride;

  T& operator[](std::size_t i) const { return first[i * stride]; }
};

template <typename T>
void widen(Strided<const char> from, bool swapped, Strided<double> to, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    std::array<char, sizeof(T)> bytes;
    std::copy_n(&from[i], sizeof(T), bytes.begin());
    if (swapped) std::reverse(bytes.begin(), bytes.end());
    to[i] = static_cast<double>(std::bit_cast<T>(bytes));
  }
}

auto widener(const NpyColumn& column) {
  if (column.kind == 'f') return column.bytes == 4 ? widen<float> : widen<double>;
  const bool is_signed = column.kind == 'i';
  if (column.bytes == 1) return is_signed ? widen<std::int8_t> : widen<std::uint8_t>;
  if (column.bytes == 2) return is_signed ? widen<std::int16_t> : widen<std::uint16_t>;
  if (column.bytes == 4) return is_signed ? widen<std::int32_t> : widen<std::uint32_t>;
  return is_signed ? widen<std::int64_t> : widen<std::uint64_t>;
}

class NpyReader : public FileReader {
 public:
  NpyReader(Input input, const NpyLayout& layout, ByteRange range, Selection selection)
      : input_(std::move(input)),
        layout_(layout),
        selection_(std::move(selection)),
        missing_codes_(missing_codes(selection_.options)),
        row_(input_.random_access ? row_at(range.begin) : 0),
        end_(input_.random_access ? row_at(range.end) : layout.rows) {
    input_.stream.skip(input_.stream.peek(layout.header_bytes).size());
  }

  std::span<const double> next() override {
    if (row_ == end_) {
      // Reading to the end also has gzip compare its checksum.
      if (!input_.random_access && !input_.stream.peek(1).empty()) {
        fail(input_.file->name(), "it holds more than one array");
      }
      return {};
    }
    const std::size_t count = std::clamp<std::uint64_t>(
        selection_.options.chunk_bytes / layout_.row_bytes, 1, end_ - row_);
    values_.resize(count * selection_.slots());
    if (!layout_.by_column) load_rows(count);
    for (std::size_t j = 0; j < layout_.columns.size(); ++j) {
      const Target& target = selection_.targets[j];
      if (target.use == Target::Use::skip || target.use == Target::Use::watch) continue;
      const NpyColumn& column = layout_.columns[j];
      const Strided<double> values{&values_[target.slot], selection_.slots()};
      widener(column)(bytes_of(column, count), column.swapped, values, count);
      for (std::size_t i = 0; i < count; ++i) values[i] = interpret(values[i], target, row_ + i);
    }
    row_ += count;
    return values_;
  }

 private:
  std::uint64_t row_at(std::uint64_t offset) const {
    return (offset - std::min<std::uint64_t>(offset, layout_.header_bytes)) / layout_.row_bytes;
  }

  void load_rows(std::size_t count) {
    bytes_.resize(count * layout_.row_bytes);
    if (input_.random_access) {
      input_.file->read_at(layout_.header_bytes + row_ * layout_.row_bytes, bytes_);
    } else if (input_.stream.read(bytes_) < bytes_.size()) {
      fail(input_.file->name(), "the array ends early: the file is truncated");
    }
  }

  Strided<const char> bytes_of(const NpyColumn& column, std::size_t count) {
    if (!layout_.by_column) return {&bytes_[column.offset], layout_.row_bytes};
    bytes_.resize(count * column.bytes);
    input_.file->read_at(layout_.header_bytes + layout_.rows * column.offset + row_ * column.bytes,
                         bytes_);
    return {bytes_.data(), column.bytes};
  }

  double interpret(double value, const Target& target, std::uint64_t row) {
    if (std::isnan(value) ||
        std::find(missing_codes_.begin(), missing_codes_.end(), value) != missing_codes_.end()) {
      return std::numeric_limits<double>::quiet_NaN();
    }
    if (std::isinf(value)) refuse(row, target, fmt::format("'{}' is infinite", value));
    if (target.allowed.excludes(value)) {
      refuse(row, target, fmt::format("'{}' {}", value, target.allowed.problem(value)));
    }
    if (target.use == Target::Use::number) return value;
    if (target.use == Target::Use::date) refuse(row, target, "other files hold dates here");
    Levels& levels = selection_.findings.levels[target.slot];
    const std::string label = fmt::format("{}", value == 0 ? 0 : value);
    const std::size_t code = levels.add(label);
    if (levels.size() > max_levels) refuse(row, target, too_many_levels(label));
    return code;
  }

  [[noreturn]] void refuse(std::uint64_t row, const Target& target,
                           std::string_view problem) const {
    fail(fmt::format("{}, row {}, column {}", input_.file->name(), row + 1, excerpt(target.name)),
         problem);
  }

  Input input_;
  const NpyLayout& layout_;
  Selection selection_;
  std::vector<double> missing_codes_;
  std::uint64_t row_;
  std::uint64_t end_;
  std::string bytes_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<FileReader> read_npy(Input input, const NpyLayout& layout, ByteRange range,
                                     Selection selection) {
  return std::make_unique<NpyReader>(std::move(input), layout, range, std::move(selection));
}

}  // namespace kernstop::table
