#pragma once

// Where the null model fails: the fitted departure, averaged over groups of rows.
//
// A group's mean departure is m' diag(g) U'r, where m is its mean row of U. That is linear in the
// noise, so its null variance is m' diag(g) U' diag(v) U diag(g) m, where v holds the rows'
// variances as the calibration takes them.

#include <cstddef>

#include "inference/inspector.hpp"
#include "kernstop/diagnosis.hpp"

namespace kernstop::diagnosis {

// A report stays under 1 MB with charts for this many responses, and this many profiles in all.
inline constexpr std::size_t most_shown = 3;
inline constexpr std::size_t most_profiles = 24;

/// The profiles and the surface. Takes one pass over the rows, and up to two more for their
/// variances. Every process must call it.
Diagnosis locate_departure(const FinishedTest& finished, std::size_t most_predictors);

}  // namespace kernstop::diagnosis
