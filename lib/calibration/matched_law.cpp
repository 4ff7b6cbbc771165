#include "calibration/matched_law.hpp"

#include <algorithm>
#include <cmath>

namespace kernstop {

RobustLaw matched_law(arma::vec weights, double z, double skewness) {
  if (!(weights.max() > 0)) weights.ones(1);
  weights = weights(arma::find(weights > 1e-12 * weights.max())) / weights.max();
  const double variance = 2 * arma::dot(weights, weights);
  const double own_skewness = 8 * arma::accu(arma::pow(weights, 3)) / std::pow(variance, 1.5);
  const double df = std::pow(own_skewness / std::clamp(skewness, 1e-3, std::sqrt(8.0)), 2);
  std::vector<ChiSquareTerm> terms;
  for (const double weight : weights) terms.push_back({weight, df});
  const double sd = std::sqrt(df * variance);
  return {terms, df * arma::accu(weights) + z * sd, sd};
}

}  // namespace kernstop
