#pragma once

#include <cstddef>

namespace kernstop::table {

/// A row, with any line breaks inside its quotes.
inline constexpr std::size_t max_row_bytes = std::size_t{16} << 20;
inline constexpr std::size_t max_columns = 100'000;
inline constexpr std::size_t max_levels = 1'000;
inline constexpr std::size_t max_label_bytes = 4'096;
/// How far into a pipe the order of day and month is sought.
inline constexpr std::size_t max_pipe_look_ahead = std::size_t{64} << 20;
/// The text up to which a last row is compared with the sums and means above it.
inline constexpr std::size_t max_summed_bytes = std::size_t{32} << 20;
/// Compressed data may grow to the first size, and beyond it by the ratio to their own.
inline constexpr std::size_t free_expansion_bytes = std::size_t{64} << 20;
inline constexpr std::size_t max_expansion_ratio = 200;
/// What a decompressor, or a workbook's list of texts, may hold in memory.
inline constexpr std::size_t max_decoder_bytes = std::size_t{256} << 20;

}  // namespace kernstop::table
