#include "calibration/equal_noise.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernstop/tail.hpp"

namespace kernstop {

double normal_log_p(double z) {
  const ChiSquareTerm square;
  return log_tail_probability({&square, 1}, z * z);
}

double known_variance_log_p(std::span<const double> filter, double ratio) {
  std::vector<ChiSquareTerm> terms;
  for (const double g : filter) terms.push_back({g * g});
  return log_tail_probability(terms, ratio);
}

std::optional<double> unknown_variance_log_p(std::span<const double> filter,
                                             std::uint64_t directions, double ratio) {
  const std::uint64_t unfitted = directions - std::min<std::uint64_t>(directions, filter.size());
  const double most = filter.front() * filter.front();
  const double least = unfitted > 0 ? 0 : filter.back() * filter.back();
  if (most - least <= 1e-9 * most) return std::nullopt;
  // The ratio reaches its limit only where the residual is free of noise. Stopping short by its
  // rounding error gives the smallest p-value that the arithmetic can support.
  ratio = std::min(ratio, most * (1 - 1e-13));
  std::vector<ChiSquareTerm> terms;
  for (const double g : filter) terms.push_back({g * g - ratio});
  if (unfitted > 0) terms.push_back({-ratio, static_cast<double>(unfitted)});
  return log_tail_probability(terms, 0);
}

}  // namespace kernstop
