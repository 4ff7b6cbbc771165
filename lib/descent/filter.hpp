#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "descent/step_sums.hpp"
#include "kernstop/spectrum.hpp"

namespace kernstop {

/// g = 1 - the product of (1 - alpha mu) over the steps: the share of each eigendirection that
/// descent has fitted.
std::vector<double> fitted_shares(std::span<const double> eigenvalues, const StepSums& step_sums,
                                  double step_size, std::uint64_t steps);

/// g for each listed eigenvalue: as above, or mu / (mu + lambda) for ridge regression.
std::vector<double> filter(const Spectrum& spectrum, const StoppingTime& stop);

/// The same, where the stopping time's schedule has been prepared already.
std::vector<double> filter(const Spectrum& spectrum, const StoppingTime& stop,
                           const StepSums& step_sums);

/// The sum of g^power.
double power_sum(std::span<const double> shares, int power);

}  // namespace kernstop
