#include "descent/step_sums.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace kernstop {
namespace {

constexpr std::uint64_t head = 512;
constexpr double small_rate = 0.125;

void add_powers(double factor, double times, std::span<double> sums) {
  for (double& sum : sums) sum += times *= factor;
}

/// The sum of j^-s for `from` <= j < `to`, by the Euler-Maclaurin formula. With `from` above 512
/// and s at most 20, the first term left out is under 1e-11 from^-s.
double power_tail(double s, double from, double to) {
  const double span = std::log(to / from);
  const double integral = s == 1 ? span : std::expm1((1 - s) * span) / (1 - s);
  const auto correction = [s](double x) {
    return std::pow(x, -s) * (0.5 + s / (12 * x) * (1 - (s + 1) * (s + 2) / (60 * x * x)));
  };
  return std::pow(from, 1 - s) * integral + (correction(from) - correction(to));
}

}  // namespace

StepSums::StepSums(Schedule schedule) : schedule_(std::move(schedule)) {
  if (schedule_.is_constant()) return;
  for (std::uint64_t t = 0; schedule_.factors().empty() && t < head; ++t) {
    first_factors_.push_back(std::pow(static_cast<double>(t + 1), -schedule_.exponent()));
  }
  const std::span<const double> factors = listed();
  checkpoints_.emplace_back();
  for (std::size_t first = 0; first + head <= factors.size(); first += head) {
    PowerSums sums{};
    for (const double each : factors.subspan(first, head)) add_powers(each, 1, sums);
    for (std::size_t k = 0; k < terms; ++k) sums[k] += checkpoints_.back()[k];
    checkpoints_.push_back(sums);
  }
}

std::span<const double> StepSums::listed() const {
  return first_factors_.empty() ? schedule_.factors() : first_factors_;
}

/// Exact within the head. Beyond it, a decaying schedule's last listed factor is an upper bound.
double StepSums::factor(std::uint64_t step) const {
  return listed()[std::min<std::uint64_t>(step, listed().size() - 1)];
}

StepSums::PowerSums StepSums::power_sums(std::uint64_t steps, std::size_t count) const {
  const std::span<const double> factors = listed();
  const std::uint64_t end = std::min<std::uint64_t>(steps, factors.size());
  PowerSums all = checkpoints_[end / head];
  const std::span<double> sums = std::span(all).first(count);
  for (std::uint64_t t = end / head * head; t < end; ++t) add_powers(factors[t], 1, sums);
  if (first_factors_.empty()) {
    add_powers(factors.back(), static_cast<double>(steps - end), sums);
  } else if (steps > end) {
    for (std::size_t k = 0; k < count; ++k) {
      sums[k] += power_tail(static_cast<double>(k + 1) * schedule_.exponent(),
                            static_cast<double>(end + 1), static_cast<double>(steps + 1));
    }
  }
  return all;
}

double StepSums::total(std::uint64_t steps) const {
  return schedule_.is_constant() ? static_cast<double>(steps) : power_sums(steps, 1)[0];
}

std::uint64_t StepSums::steps_to(double goal) const {
  return first_step_where([&](std::uint64_t steps) { return total(steps) >= goal; });
}

std::vector<double> StepSums::log_unfitted(std::span<const double> eigenvalues, double step_size,
                                           std::uint64_t steps) const {
  std::vector<double> logs;
  logs.reserve(eigenvalues.size());
  const auto rate_of = [&](double eigenvalue) { return std::min(step_size * eigenvalue, 1.0); };
  if (schedule_.is_constant()) {
    for (const double value : eigenvalues) {
      logs.push_back(static_cast<double>(steps) * std::log1p(-rate_of(value)));
    }
    return logs;
  }
  const std::uint64_t first_steps = std::min(steps, head);
  const PowerSums all = power_sums(steps);
  PowerSums later = power_sums(first_steps);
  for (std::size_t k = 0; k < terms; ++k) later[k] = all[k] - later[k];
  const auto series = [](const PowerSums& sums, double rate) {
    double sum = 0;
    for (std::size_t k = terms; k > 0; --k)
      sum = rate * (sum + sums[k - 1] / static_cast<double>(k));
    return -sum;
  };
  for (const double value : eigenvalues) {
    const double rate = rate_of(value);
    if (rate * factor(0) <= small_rate) {
      logs.push_back(series(all, rate));
    } else if (steps > head && rate * factor(head) > small_rate) {
      logs.push_back(-std::numeric_limits<double>::infinity());
    } else {
      double sum = series(later, rate);
      for (std::uint64_t t = 0; t < first_steps; ++t) sum += std::log1p(-rate * factor(t));
      logs.push_back(sum);
    }
  }
  return logs;
}

}  // namespace kernstop
