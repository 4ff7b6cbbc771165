#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "kernstop/rules.hpp"
#include "support/limits.hpp"

namespace kernstop {

/// The least t for which `holds(t)`, which once true stays true; `most` if there is none before it.
template <class Predicate>
std::uint64_t first_step_where(const Predicate& holds, std::uint64_t most = limits::steps) {
  std::uint64_t fails = 0;
  std::uint64_t step = 1;
  while (step < most && !holds(step)) fails = std::exchange(step, std::min(2 * step, most));
  while (step - fails > 1) {
    const std::uint64_t middle = fails + (step - fails) / 2;
    (holds(middle) ? step : fails) = middle;
  }
  return step;
}

/// Sums and products over the first t steps of a schedule, at a cost that does not grow with t.
///
/// With factors c and x = alpha mu, the sum of log(1 - c x) is minus that of x^k (sum of c^k) / k.
/// The series is quick where c x <= 1/8. A direction with larger steps than that is followed one
/// step at a time, but not for long: 512 of them leave under 1e-29 of it.
class StepSums {
 public:
  explicit StepSums(Schedule schedule);

  const Schedule& schedule() const { return schedule_; }

  /// The sum of the factors: the total step at step size 1.
  double total(std::uint64_t steps) const;

  /// The fewest steps whose factors sum to `goal`, or the most that can be counted.
  std::uint64_t steps_to(double goal) const;

  /// For each eigenvalue, the logarithm of the share of its direction that is left unfitted.
  std::vector<double> log_unfitted(std::span<const double> eigenvalues, double step_size,
                                   std::uint64_t steps) const;

 private:
  static constexpr std::size_t terms = 20;
  /// The sums of c, c^2, c^3 and so on.
  using PowerSums = std::array<double, terms>;

  double factor(std::uint64_t step) const;
  /// Only the first `count` sums are found.
  PowerSums power_sums(std::uint64_t steps, std::size_t count = terms) const;

  Schedule schedule_;
  /// The factors that are listed: a sequence, or the first few of a decaying schedule.
  std::span<const double> listed() const;
  std::vector<double> first_factors_;
  /// The power sums before every so many listed factors.
  std::vector<PowerSums> checkpoints_;
};

}  // namespace kernstop
