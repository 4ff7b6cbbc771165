#pragma once

// The curves that explain a test: why descent stopped, and what the statistic was compared with.

#include <optional>
#include <vector>

#include "inference/inspector.hpp"

namespace kernstop::diagnosis {

/// The two sides of the stopping rules, in units of the noise variance.
struct Tradeoff {
  std::vector<double> total_step;  ///< eta
  std::vector<double> bias;        ///< 1 / eta, the order of the squared bias.
  std::vector<double> sd;          ///< The order of the statistic's standard deviation.
  std::vector<double> variance;    ///< The order of the fit's variance.
};

/// Covers the component's own stop, and those of the testing and estimation rules.
Tradeoff tradeoff(const Component& component);

/// The null distribution of the statistic D, as the calibration in use has it.
struct NullLaw {
  /// Increasing values of D that span the law, and the observed D unless that is far beyond.
  std::vector<double> values;
  std::vector<double> tails;  ///< The chance of reaching each.
  bool is_far = false;        ///< If so the values are evenly spaced in log D; otherwise in D.

  /// The mean density between values i and i + 1: of log10 D if `is_far`, otherwise of D.
  double density(std::size_t i) const;
};

/// The leading component's law. Empty unless it gives that component's p-value, which no one law
/// does where the calibration repeats the choice of stop. Every process must call it.
std::optional<NullLaw> null_law(const FinishedTest& finished);

}  // namespace kernstop::diagnosis
