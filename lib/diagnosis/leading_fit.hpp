#pragma once

#include <armadillo>

#include "calibration/robust.hpp"
#include "inference/inspector.hpp"

namespace kernstop::diagnosis {

/// The departure that a test's leading component fitted: f = U diag(g) U'r.
struct Fit {
  /// Throws `NumericalError` unless the mean square of f is the test's statistic.
  explicit Fit(const FinishedTest& finished);

  Filtered filtered;
  arma::vec coefficients;  ///< Of f, on the system's dictionary.
  double unit;             ///< Of r and f, in the units of the response.
  double noise_variance;   ///< In squares of that unit, if it is the same in each row.
};

}  // namespace kernstop::diagnosis
