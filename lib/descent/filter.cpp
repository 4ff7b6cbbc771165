#include "descent/filter.hpp"

#include <cmath>

namespace kernstop {

std::vector<double> fitted_shares(std::span<const double> eigenvalues, const StepSums& step_sums,
                                  double step_size, std::uint64_t steps) {
  std::vector<double> shares = step_sums.log_unfitted(eigenvalues, step_size, steps);
  for (double& share : shares) share = -std::expm1(share);
  return shares;
}

std::vector<double> filter(const Spectrum& spectrum, const StoppingTime& stop) {
  return filter(spectrum, stop, StepSums(stop.schedule));
}

std::vector<double> filter(const Spectrum& spectrum, const StoppingTime& stop,
                           const StepSums& step_sums) {
  if (!stop.penalty)
    return fitted_shares(spectrum.eigenvalues, step_sums, stop.step_size, stop.steps);
  std::vector<double> shares = spectrum.eigenvalues;
  for (double& share : shares) share /= share + *stop.penalty;
  return shares;
}

double power_sum(std::span<const double> shares, int power) {
  double sum = 0;
  for (const double share : shares) sum += std::pow(share, power);
  return sum;
}

}  // namespace kernstop
