#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kernstop/tail.hpp"
#include "spectrum/eigensystem.hpp"

namespace kernstop {

/// An eigensystem with the weight g that a filter gives each direction, largest first.
struct Filtered {
  const Eigensystem* system;
  arma::vec shares;
};

/// The logarithm of the robust p-value, for each of `responses` and within that for each filtered
/// system. It is empty where the statistic cannot vary, so that it says nothing.
///
/// With W = U diag(g) and A = W W', the statistic is r'A r. Its diagonal terms only measure the
/// noise, and are taken out. What is left is a sum over pairs of rows, whose variance and skewness
/// follow from each row's own variance. docs/method.md has the formulae.
std::vector<std::vector<std::optional<double>>> robust_log_p(const Problem& problem,
                                                             std::span<const std::size_t> responses,
                                                             std::span<const Filtered> filtered);

/// The law to which the robust calibration refers the sum of squares S = r'A r.
struct RobustLaw {
  std::vector<ChiSquareTerm> terms;
  double threshold = 0;  ///< The value of their sum that stands for the observed S.
  double slope = 0;      ///< How far that value moves for each unit of S.
  /// The factor, at least 1, on the standard deviation that the rows' own variances give to S.
  double inflation = 1;

  /// The logarithm of the p-value, had S been larger by `excess`.
  double log_tail(double excess = 0) const {
    return log_tail_probability(terms, threshold + slope * excess);
  }
};

/// The law behind one of the p-values above.
std::optional<RobustLaw> robust_law(const Problem& problem, std::size_t response,
                                    const Filtered& filtered);

/// A warning, if the null model is too large for the calibration to be trusted.
std::optional<std::string> robust_note(const Problem& problem);

}  // namespace kernstop
