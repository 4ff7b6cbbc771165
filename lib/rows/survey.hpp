#pragma once

// Passes that look at the rows as they were read.

#include <cstdint>
#include <limits>
#include <tuple>
#include <vector>

#include "rows/dataset.hpp"

namespace kernstop {

/// The range, mean and spread of a column.
struct Moments {
  double count = 0;
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
  double mean = 0;
  double deviation_norm = 0;  ///< The root of the sum of squares, which itself could underflow.

  double sd() const;
  double magnitude() const;
  /// Whether the values differ by no more than their rounding.
  bool is_constant() const;

  auto fields() { return std::tie(count, least, most, mean, deviation_norm); }
  void merge(const Moments& later);
};

std::vector<Moments> column_moments(const Context& context, const Dataset& data);

/// Chooses `size` of `n` rows, one at random from each of `size` equal stretches, so that a sorted
/// file is covered evenly. All rows if there are no more than that.
class StratifiedSample {
 public:
  StratifiedSample(std::uint64_t n, std::uint64_t size, Random random);

  /// The numbers of the chosen rows, in order.
  const std::vector<std::uint64_t>& rows() const { return rows_; }
  bool contains(std::uint64_t row) const;

 private:
  std::vector<std::uint64_t> rows_;
};

/// The values of the chosen rows, row after row, on every process.
std::vector<double> fetch(const Context& context, const Dataset& data,
                          const StratifiedSample& sample);

/// The same for rows whose numbers are listed, in order.
std::vector<double> fetch(const Context& context, const Dataset& data,
                          std::span<const std::uint64_t> wanted);

/// The responses, grouped by which rows they are missing from.
std::vector<std::vector<std::size_t>> group_by_missing_rows(const Context& context,
                                                            const Dataset& data);

}  // namespace kernstop
