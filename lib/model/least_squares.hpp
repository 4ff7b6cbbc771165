#pragma once

#include <armadillo>
#include <tuple>

#include "simd/panel.hpp"
#include "support/context.hpp"

namespace kernstop {

/// A running QR factorisation of [Z Y]. The normal equations would square Z's condition number, and
/// lose the residual of a close fit.
struct LeastSquares {
  arma::mat top;       ///< [R, Q'Y]
  arma::vec leftover;  ///< The sum of squares of each response outside the span of Q.

  static LeastSquares of_no_rows(std::size_t width, std::size_t responses);

  /// Takes `count` rows of [Z Y], and overwrites them.
  void add(simd::View tile, std::size_t count);

  auto fields() { return std::tie(top, leftover); }
  void merge(LeastSquares& later);
};

/// The combinations of Z's columns that vanish.
struct Collinearity {
  arma::vec scales;      ///< They bring each column to norm 1, or are 0 for a column of zeros.
  arma::mat directions;  ///< Orthonormal, on the scaled columns.
};

/// A least-squares fit of any rank, the same on every process.
struct Solution {
  arma::mat to_basis;   ///< Z times this is Q.
  arma::mat explained;  ///< Q'Y
  arma::vec squares;    ///< Of each residual.
  Collinearity collinearity;
};

/// Finds the rank of the design from the SVD of its triangle. `removed` holds, if it is not empty,
/// the norm that centring took from each column: beside that, what is left may be rounding error.
Solution solve(const Context& context, const LeastSquares& fit, const arma::vec& removed = {});

}  // namespace kernstop
