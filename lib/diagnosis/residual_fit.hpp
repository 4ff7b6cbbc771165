#pragma once

#include <armadillo>

#include "calibration/noise_model.hpp"
#include "inference/inspector.hpp"

namespace kernstop::diagnosis {

/// A fit to the residuals of a problem: f = U diag(g) U'r. What it is given must outlive it.
struct ResidualFit {
  ResidualFit(const Problem& problem, std::size_t response, Filtered filtered);

  const Problem& problem;
  std::size_t response;
  Filtered filtered;
  arma::vec coefficients;  ///< Of f, on the system's dictionary.
  double unit;             ///< Of r and f, in the units of the response or of its link.
};

/// What a test's leading component fitted. Throws `NumericalError` unless the mean square of f is
/// the test's statistic.
ResidualFit leading_fit(const FinishedTest& finished);

}  // namespace kernstop::diagnosis
