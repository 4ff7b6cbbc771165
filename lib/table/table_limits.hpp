#pragma once

#include <cstddef>

namespace kernstop::table {

/// A row, with any line breaks inside its quotes.
inline constexpr std::size_t max_row_bytes = std::size_t{16} << 20;
inline constexpr std::size_t max_columns = 100'000;
inline constexpr std::size_t max_levels = 1'000;
inline constexpr std::size_t max_label_bytes = 4'096;

}  // namespace kernstop::table
