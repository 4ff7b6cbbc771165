#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace kernstop::simd {

/// Rows are worked on a tile at a time, so that a tile's columns stay in cache.
inline constexpr std::size_t tile_rows = 256;

/// The vector routines run over whole strips. The rows that fill up the last strip hold zeros.
inline constexpr std::size_t strip_rows = 32;

/// No vector holds more doubles than this.
inline constexpr std::size_t widest_vector = 8;

/// The distance between columns. One cache line more than a tile keeps them in different sets.
inline constexpr std::size_t stride = tile_rows + 8;

constexpr std::size_t padded(std::size_t rows) {
  return (rows + strip_rows - 1) / strip_rows * strip_rows;
}

constexpr std::size_t tiles_in(std::size_t rows) {
  return (rows + tile_rows - 1) / tile_rows;
}

/// Consecutive columns of a `Panel`. `rows` is a multiple of `strip_rows`.
template <class T>
struct BasicView {
  T* data = nullptr;
  std::size_t rows = 0;
  std::size_t columns = 0;

  T* operator[](std::size_t column) const { return data + column * stride; }

  BasicView slice(std::size_t first, std::size_t count) const {
    return {(*this)[first], rows, count};
  }

  operator BasicView<const T>() const requires(!std::is_const_v<T>) {
    return {data, rows, columns};
  }
};

using View = BasicView<double>;
using ConstView = BasicView<const double>;

/// One tile of a tall matrix: column-major, aligned for vector loads.
class Panel {
 public:
  /// Sets the shape, rounding the rows up to whole strips. Columns keep their contents, and new
  /// ones are zero.
  View resize(std::size_t rows, std::size_t columns) {
    rows_ = padded(rows);
    columns_ = columns;
    if (storage_.size() < columns) storage_.resize(columns);
    return view();
  }

  View view() { return {reinterpret_cast<double*>(storage_.data()), rows_, columns_}; }
  ConstView view() const {
    return {reinterpret_cast<const double*>(storage_.data()), rows_, columns_};
  }

 private:
  struct alignas(64) Column {
    double values[stride];
  };

  std::vector<Column> storage_;
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
};

inline void copy(ConstView from, View to) {
  for (std::size_t j = 0; j < from.columns; ++j) std::copy_n(from[j], from.rows, to[j]);
}

inline void clear(View view) {
  for (std::size_t j = 0; j < view.columns; ++j) std::fill_n(view[j], view.rows, 0.0);
}

/// Fills `to` from `count` rows of a column-major matrix, and pads with zeros.
inline void load(const double* matrix, std::size_t leading, std::size_t count, View to) {
  for (std::size_t j = 0; j < to.columns; ++j) {
    std::copy_n(matrix + j * leading, count, to[j]);
    std::fill(to[j] + count, to[j] + to.rows, 0.0);
  }
}

/// Writes the first `count` rows of `from` into a column-major matrix.
inline void store(ConstView from, std::size_t count, double* matrix, std::size_t leading) {
  for (std::size_t j = 0; j < from.columns; ++j) std::copy_n(from[j], count, matrix + j * leading);
}

}  // namespace kernstop::simd
