#pragma once

// The whole library, and its entry points for data held in Armadillo matrices. A matrix has a row
// for each observation, and NaN marks a missing value. Predictors are named x1, x2, ...; the
// response y, or y1, y2, ... when there are several.

#include <armadillo>

#include "kernstop/communicator.hpp"
#include "kernstop/compare.hpp"
#include "kernstop/error.hpp"
#include "kernstop/export.hpp"
#include "kernstop/family.hpp"
#include "kernstop/fit.hpp"
#include "kernstop/kernel.hpp"
#include "kernstop/null_model.hpp"
#include "kernstop/options.hpp"
#include "kernstop/rows.hpp"
#include "kernstop/rules.hpp"
#include "kernstop/spectrum.hpp"
#include "kernstop/tail.hpp"
#include "kernstop/test.hpp"

namespace kernstop {

/// Further columns that go with the predictors. Each may be left empty.
struct Covariates {
  /// Further columns of the null model, in which no structure is sought.
  arma::mat adjust{};
  /// Subtracted from each response: a hypothesised function, or held-out predictions.
  arma::vec offset{};
  /// Known precisions: the noise in row i has variance sigma^2 / weights(i).
  arma::vec weights{};
};

/// Tests `y` for structure in `x` that the null model misses.
KERNSTOP_API TestResult test(const arma::mat& x, const arma::vec& y, const Options& options = {},
                             const Covariates& covariates = {});

/// Tests each column of `y`, sharing the kernel work.
KERNSTOP_API TestResults test_each(const arma::mat& x, const arma::mat& y,
                                   const Options& options = {}, const Covariates& covariates = {});

/// The spectra that a test with these options would use.
KERNSTOP_API SpectrumResult spectrum(const arma::mat& x, const Options& options = {},
                                     const Covariates& covariates = {});

/// Runs the test with every solver.
KERNSTOP_API Comparison compare(const arma::mat& x, const arma::vec& y, const Options& options = {},
                                const Covariates& covariates = {}, const CompareOptions& plan = {});

/// Fits `y` by early-stopped regression on `x`.
KERNSTOP_API FitResult fit(const arma::mat& x, const arma::vec& y, const Options& options = {},
                           const Covariates& covariates = {});

/// The model's value for each row, or NaN where a value is missing. The columns of `x` and of
/// `covariates.adjust` are those of the fit, in order; weights play no part.
KERNSTOP_API arma::vec predict(const Model& model, const arma::mat& x,
                               const Covariates& covariates = {});

}  // namespace kernstop
