#include "table/text/summaries.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace kernstop::table {

namespace {

/// Half a unit in the last place that the value shows.
double rounding_of(double value) {
  const double least = 1e-12 * std::abs(value);
  double scale = 1;
  while (1 / scale > least && std::round(value * scale) / scale != value) scale *= 10;
  return std::max(0.5 / scale, least);
}

}  // namespace

ColumnSums::ColumnSums(std::vector<std::size_t> slots, std::size_t width)
    : slots_(std::move(slots)), width_(width), moments_(slots_.size()) {}

void ColumnSums::add(std::span<const double> rows) {
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    Moments column = moments_[k];
    for (std::size_t at = slots_[k]; at < rows.size(); at += width_) {
      if (std::isnan(rows[at])) continue;
      if (column.count++ == 0) column.first = rows[at];
      column.sum += rows[at] - column.first;
      column.squares += (rows[at] - column.first) * (rows[at] - column.first);
    }
    moments_[k] = column;
  }
}

double ColumnSums::chance_of_match(std::span<const double> row) const {
  constexpr double least_rows = 5;
  // A centre point or an imputed value equals its mean to any number of digits.
  constexpr double least_chance_of_mean = 1e-3;
  double chance_of_sums = 1;
  double chance_of_others = 1;
  int sums = 0;
  int misses = 0;
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    const auto [count, first, sum, squares] = moments_[k];
    const double value = row[slots_[k]];
    if (std::isnan(value) || count < least_rows) continue;
    const double mean = first + sum / count;
    const double rounding = rounding_of(value);
    const double sd = std::sqrt(std::max(squares - sum * sum / count, 0.0) / (count - 1));
    const double z = std::abs(value - mean) / std::max(sd, rounding);
    // The terms may have been rounded after they were added.
    const auto is_near = [&](double statistic, double terms) {
      return std::abs(value - statistic) <= rounding * (1 + std::sqrt(terms));
    };
    if (z > 3 && is_near(count * mean, count)) {
      ++sums;
      const double width = rounding * (1 + std::sqrt(count));
      chance_of_sums *= std::min(0.1, width / std::max(sd, rounding) / (1 + z * z));
    } else if (is_near(mean, 0.01) || is_near(sd, 0.01)) {
      // Rows of middling scores, or of zeros, are common and round to their means.
      if (rounding < 0.5) chance_of_others *= std::clamp(rounding / sd, least_chance_of_mean, 1.0);
    } else {
      ++misses;
    }
  }
  // A row of totals may have a ratio or a year among them.
  if (misses == 0) return chance_of_sums * chance_of_others;
  return sums > misses ? std::min(1.0, chance_of_sums * std::pow(100, misses)) : 1;
}

}  // namespace kernstop::table
