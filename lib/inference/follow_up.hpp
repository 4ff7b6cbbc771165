#pragma once

// What follows the joint kernels' test of a response: the terms, the size of the miss, and the
// warnings that depend on what was found.

#include <cmath>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include "inference/dependence.hpp"
#include "support/require.hpp"
#include "terms/naming.hpp"

namespace kernstop {

class FollowUp {
 public:
  /// Its arguments must outlive it.
  FollowUp(const Problem& problem, const NoiseModel& noise, const Options& options);

  /// Completes a result that has the joint kernels' p-value, and returns the terms that it names.
  /// `laws` has an entry for each kernel, unless the p-values came from null draws.
  std::vector<terms::NamedTerm> complete(std::size_t response, std::span<const Filtered> kernels,
                                         std::span<const std::optional<Calibrated>> laws,
                                         TestResult& result) const;

 private:
  void check_dependence(std::size_t response, const Filtered* strongest,
                        const terms::Naming& naming, TestResult& result) const;

  const Problem* problem_;
  const NoiseModel* noise_;
  std::optional<terms::Predictors> predictors_;
  std::optional<DependenceCheck> dependence_;
};

/// Sets `p_value` and `log10_p` from a natural logarithm.
template <class Result>
void set_p_value(Result& result, double log_p) {
  require<NumericalError>(std::isfinite(log_p), "the logarithm of a p-value came out as {}", log_p);
  result.p_value = std::exp(log_p);
  result.log10_p = log_p / std::numbers::ln10 + 0.0;  // Adding zero turns -0 into 0.
}

}  // namespace kernstop
