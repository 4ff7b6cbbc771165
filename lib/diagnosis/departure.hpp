#pragma once

// Where the null model fails: the fitted departure, averaged over groups of rows.
//
// A group's mean departure is m' diag(g) U'r, where m is its mean row of U. That is linear in the
// noise, so its null variance is m' diag(g) U' diag(v) U diag(g) m, where v holds the rows'
// variances as the calibration takes them.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "diagnosis/bins.hpp"
#include "inference/inspector.hpp"

namespace kernstop::diagnosis {

/// Weighted means over a group of rows, in the units of the data.
struct Group {
  std::uint64_t rows = 0;
  double position = 0;  ///< Of the predictor; for a factor, the number of the bin.
  double residual = 0;
  double departure = 0;
  /// If the null model is right, `departure` is within this of zero 95% of the time.
  double null_reach = 0;
};

/// The departure against one predictor.
struct Profile {
  std::string predictor;
  std::vector<std::string> levels;  ///< Empty unless it is a factor.
  std::vector<Group> fine;          ///< Enough groups for a curve. None is empty.
  std::vector<Group> coarse;        ///< Few enough that mean residuals are steady.
};

/// The departure against two predictors.
struct Surface {
  std::string x_predictor;
  std::string y_predictor;
  Bins x;
  Bins y;
  std::vector<Group> cells{};  ///< x varies fastest. Some may be empty.
  std::uint64_t rows_outside = 0;
};

struct Departure {
  std::vector<Profile> profiles;   ///< In order of the predictors' shares of the evidence.
  std::optional<Surface> surface;  ///< For the first two.
};

/// Takes one pass over the rows, and up to two more for their variances. Every process must call
/// it.
Departure locate_departure(const FinishedTest& finished, std::size_t most_predictors);

}  // namespace kernstop::diagnosis
