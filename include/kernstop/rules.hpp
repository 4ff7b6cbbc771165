#pragma once

// How far the response is fitted: the steps of gradient descent and when they stop, or the penalty
// of kernel ridge regression in their place.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kernstop/export.hpp"

namespace kernstop {

/// When gradient descent stops. Where a rule reads the response, a test repeats the choice on draws
/// from the null model (see `Options::draws`).
class KERNSTOP_API Stop {
 public:
  /// Which of the functions below made the rule.
  enum class Kind { automatic, testing, estimation, steps, oracle, bootstrap, gcv };

  /// The true mean of the response, given a row's predictors as they were read. A factor is the
  /// place of its level in sorted order. Called from several threads at once.
  using Truth = std::function<double(std::span<const double>)>;

  /// `testing` in a test, and `gcv` in a fit.
  static Stop automatic() { return Stop(Kind::automatic); }
  /// Balances a bound on the squared bias against the standard deviation of the statistic.
  static Stop testing() { return Stop(Kind::testing); }
  /// Balances that bound against the variance of the fit. It stops earlier.
  static Stop estimation() { return Stop(Kind::estimation); }
  /// After a fixed number of steps.
  static Stop after(std::uint64_t steps);
  /// Like `testing`, with the exact bias: a benchmark for simulations, where the mean and the
  /// noise's standard deviation are known.
  static Stop oracle(Truth truth, double sigma);
  /// Like `oracle`, with the mean of fits to resampled rows in place of the truth. Reads the
  /// response.
  static Stop bootstrap(std::size_t resamples = 10);
  /// Minimises the generalised cross-validation score. Reads the response.
  static Stop gcv() { return Stop(Kind::gcv); }
  /// From "auto", "testing", "estimation", "gcv", "bootstrap", "bootstrap:B" or a number of steps.
  static Stop named(std::string_view name);

  /// The rule.
  Kind kind() const { return kind_; }
  /// The number given to `after`; otherwise 0.
  std::uint64_t steps() const { return steps_; }
  /// The number given to `bootstrap`; otherwise 0.
  std::size_t resamples() const { return resamples_; }
  /// The function given to `oracle`; otherwise empty.
  const Truth& truth() const { return truth_; }
  /// The standard deviation given to `oracle`; otherwise 0.
  double sigma() const { return sigma_; }

 private:
  explicit Stop(Kind kind) : kind_(kind) {}

  Kind kind_;
  std::uint64_t steps_ = 0;
  std::size_t resamples_ = 0;
  Truth truth_;
  double sigma_ = 0;
};

/// How the steps shrink: step t, from 0, is the step size times a factor. The factors never rise,
/// and their sum grows like a power of t, as the theory assumes.
class KERNSTOP_API Schedule {
 public:
  /// Every factor is 1.
  static Schedule constant() { return Schedule(0); }
  /// The factors 1 / (t + 1)^exponent, for an exponent from 0 up to, but not including, 1.
  static Schedule decaying(double exponent);
  /// Your own factors, above 0 and at most 1. The last one serves for all later steps.
  static Schedule sequence(std::vector<double> factors);
  /// From "constant", "decay:E" or factors such as "1,0.5,0.25".
  static Schedule named(std::string_view name);

  /// The number given to `decaying`; otherwise 0.
  double exponent() const { return exponent_; }
  /// The factors given to `sequence`; otherwise empty.
  std::span<const double> factors() const {
    return factors_ ? std::span<const double>(*factors_) : std::span<const double>();
  }
  /// Whether this is `constant`.
  bool is_constant() const { return exponent_ == 0 && !factors_; }

 private:
  explicit Schedule(double exponent) : exponent_(exponent) {}

  double exponent_;
  std::shared_ptr<const std::vector<double>> factors_;
};

/// Kernel ridge regression, which fits the share mu / (mu + lambda) of a direction with eigenvalue
/// mu, and how its penalty lambda is chosen.
class KERNSTOP_API Ridge {
 public:
  /// Which of the functions below made the rule.
  enum class Kind { given, fixed_point, cross_validated, gcv };

  /// A penalty of your own.
  static Ridge given(double penalty);
  /// The counterpart of `Stop::testing`: lambda = sqrt(sum of shares^4) / n.
  static Ridge fixed_point() { return Ridge(Kind::fixed_point); }
  /// Minimises the squared error on held-out folds. Reads the response.
  static Ridge cross_validated(std::size_t folds = 10);
  /// Minimises the generalised cross-validation score. Reads the response.
  static Ridge gcv() { return Ridge(Kind::gcv); }
  /// From "fixed-point", "cv", "cv:K", "gcv" or a penalty.
  static Ridge named(std::string_view name);

  /// The rule.
  Kind kind() const { return kind_; }
  /// The number given to `given`; otherwise 0.
  double penalty() const { return penalty_; }
  /// The number given to `cross_validated`; otherwise 0.
  std::size_t folds() const { return folds_; }

 private:
  explicit Ridge(Kind kind) : kind_(kind) {}

  Kind kind_;
  double penalty_ = 0;
  std::size_t folds_ = 0;
};

/// The name used on the command line and in JSON.
KERNSTOP_API std::string to_string(const Stop& stop);
/// The name used on the command line and in JSON; "sequence" for any sequence.
KERNSTOP_API std::string to_string(const Schedule& schedule);
/// The name used on the command line and in JSON.
KERNSTOP_API std::string to_string(const Ridge& ridge);

}  // namespace kernstop
