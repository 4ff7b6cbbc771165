#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace kernstop::table {

/// Running sums of a table's numeric columns, to tell a row that sums them up from one of data.
class ColumnSums {
 public:
  /// For rows of `width` values, of which those in `slots` are numbers.
  ColumnSums(std::vector<std::size_t> slots, std::size_t width);

  void add(std::span<const double> rows);

  /// About how likely a row of data would be to come as near as this one to the sums, means or
  /// standard deviations of the rows so far; 1 if it is not near. NaN in the row counts neither
  /// way.
  double chance_of_match(std::span<const double> row) const;

 private:
  /// About the column's first value, so that a large offset costs no digits.
  struct Moments {
    double count = 0;
    double first = 0;
    double sum = 0;
    double squares = 0;
  };

  std::vector<std::size_t> slots_;
  std::size_t width_;
  std::vector<Moments> moments_;
};

}  // namespace kernstop::table
