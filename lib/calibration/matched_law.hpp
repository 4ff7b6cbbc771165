#pragma once

#include <vector>

#include "calibration/noise_model.hpp"
#include "kernstop/tail.hpp"

namespace kernstop {

/// The law to which the robust calibration refers the sum of squares S = r'A r.
struct RobustLaw {
  std::vector<ChiSquareTerm> terms;
  double threshold = 0;  ///< The value of their sum that stands for the observed S.
  double slope = 0;      ///< How far that value moves for each unit of S.
  /// The factor, at least 1, on the standard deviation that the rows' own variances give to S.
  double inflation = 1;
  double noise = 1;  ///< As in `Calibrated`.
  double excess = 0;

  /// The logarithm of the p-value, had S been larger by `more`.
  double log_tail(double more = 0) const {
    return log_tail_probability(terms, threshold + slope * more);
  }
  Calibrated calibrated() const {
    return {[law = *this](double more) { return law.log_tail(more); }, noise, excess};
  }
};

/// The tail beyond `z` standard deviations of a weighted sum of chi-squared variables, whose
/// common degrees of freedom give it the stated skewness. As single rows cease to matter they
/// tend to 1, and the law to that of the statistic itself. The slope is for each unit of z.
RobustLaw matched_law(arma::vec weights, double z, double skewness);

}  // namespace kernstop
