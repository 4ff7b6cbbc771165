#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "kernstop/options.hpp"
#include "model/design.hpp"
#include "rows/dataset.hpp"
#include "rows/survey.hpp"
#include "simd/panel.hpp"
#include "support/notes.hpp"

namespace kernstop {

/// A column on its way to the kernel: (value - centre) * factor, or the code of a factor's level.
struct Scaling {
  std::size_t column = 0;
  double centre = 0;
  double factor = 1;
  std::size_t levels = 0;  ///< 0 for a number.

  double operator()(const double* row) const { return (row[column] - centre) * factor; }
};

/// Columns of the null design that are any functions of a row.
struct AddedColumns {
  std::size_t width = 0;
  /// Writes them without weights, with zeros in the rows that pad the tile. Threads share it.
  std::function<void(const RawRows&, simd::View)> write;
};

/// How a row becomes a point for the kernel and a row of the null design Z.
struct Encoding {
  std::vector<Scaling> axes;  ///< The kernel's coordinates.
  Design design;
  std::vector<AddedColumns> added;  ///< They follow the design's own columns.
  /// Brings the weights to mean 1, which keeps the kernel's eigenvalues on their usual scale.
  std::optional<Scaling> weight;

  std::size_t design_width() const;

  // Each of these also zeroes the rows that pad the tile.
  void write_coordinates(const RawRows& rows, simd::View out) const;
  void write_design(const RawRows& rows, const double* root_weights, simd::View out) const;
};

/// A typical value of a column. Differences from it keep their digits beside a far outlier, which
/// differences from the mean do not.
double sample_median(const RawRows& sample, std::size_t column);

/// Chooses all of the encoding but its design, and adds to `notes` what it leaves out or finds odd.
/// Throws `DataError` if no predictor varies.
Encoding choose_encoding(const Layout& layout, const std::vector<Moments>& moments,
                         const RawRows& sample, const Options& options, Notes& notes);

}  // namespace kernstop
