#include "spread/row_law.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "model/distribution.hpp"
#include "support/platform.hpp"

namespace kernstop {
namespace {

using FamilyKind = Family::Kind;
using platform::log_gamma;

/// Beyond this the continued fractions are long, and the root of the deviance is as good.
constexpr double largest_exact_shape = 1e6;
constexpr int most_fraction_terms = 20000;

double log_complement(double log_chance) {
  return std::log(-std::expm1(std::min(log_chance, -1e-300)));
}

Tails swapped(const Tails& tails) {
  return {tails.log_at_least, tails.log_at_most};
}

/// b0 + a1 / (b1 + a2 / (b2 + ...)) by Lentz's method, where `term(j)` gives aj and bj.
template <class Term>
double continued_fraction(double b0, const Term& term) {
  const auto off_zero = [](double x) { return std::abs(x) < 1e-300 ? 1e-300 : x; };
  double value = off_zero(b0);
  double above = value;
  double below = 0;
  for (int j = 1; j < most_fraction_terms; ++j) {
    const auto [a, b] = term(j);
    above = off_zero(b + a / above);
    below = 1 / off_zero(b + a * below);
    value *= above * below;
    if (std::abs(above * below - 1) < 1e-13) break;
  }
  return value;
}

/// Of a beta variable at x. `rest` is 1 - x, which the caller knows without rounding.
Tails beta_tails(double a, double b, double x, double rest) {
  if (x * (b + 1) > rest * (a + 1)) return swapped(beta_tails(b, a, rest, x));
  const double fraction = continued_fraction(1, [&](int j) {
    const double m = std::floor(j / 2.0);
    const double top = j % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m);
    return std::pair(top * x / ((a + j - 1) * (a + j)), 1.0);
  });
  const double log_below = a * std::log(x) + b * std::log(rest) + log_gamma(a + b) -
                           log_gamma(a + 1) - log_gamma(b) - std::log(fraction);
  return {std::min(log_below, 0.0), log_complement(log_below)};
}

Tails normal_tails(double z) {
  return {log_normal_above(-z), log_normal_above(z)};
}

}  // namespace

double log_normal_above(double z) {
  if (z < 30) return std::log(std::erfc(z / std::numbers::sqrt2) / 2);
  return -z * z / 2 - std::log(z * std::sqrt(2 * std::numbers::pi)) + std::log1p(-1 / (z * z));
}

double normal_deviate_above(double log_chance) {
  if (log_chance > -std::numbers::ln2) return -normal_deviate_above(log_complement(log_chance));
  // Newton's method, from above the root of a concave function.
  double z = std::sqrt(-2 * (log_chance + std::numbers::ln2));
  for (int step = 0; step < 5 && z < 1e6; ++step) {
    const double at = log_normal_above(z);
    z += (at - log_chance) * std::exp(at + z * z / 2) * std::sqrt(2 * std::numbers::pi);
  }
  return z;
}

double log_student_above(double t, double df) {
  if (t < 0) return log_complement(log_student_above(-t, df));
  return beta_tails(df / 2, 0.5, df / (df + t * t), t * t / (df + t * t)).log_at_most -
         std::numbers::ln2;
}

Tails gamma_tails(double shape, double x) {
  if (!(x > 0)) return {-HUGE_VAL, 0};
  if (shape > largest_exact_shape) {
    const double excess = x / shape - 1;
    const double root = std::copysign(std::sqrt(2 * shape * (excess - std::log1p(excess))), excess);
    return normal_tails(root + 1 / (3 * std::sqrt(shape)));
  }
  const double log_front = shape * std::log(x) - x - log_gamma(shape);
  if (x > shape + 1) {
    const double fraction = continued_fraction(
        x + 1 - shape, [&](int j) { return std::pair(j * (shape - j), x + 2 * j + 1 - shape); });
    const double log_above = log_front - std::log(fraction);
    return {log_complement(log_above), log_above};
  }
  double sum = 0;
  double term = 1 / shape;
  for (int j = 1; term > 1e-15 * sum; ++j) {
    sum += term;
    term *= x / (shape + j);
  }
  const double log_below = log_front + std::log(sum);
  return {std::min(log_below, 0.0), log_complement(log_below)};
}

RowLaw::RowLaw(const Family& family, double mean, double weight, double dispersion)
    : kind_(family.kind),
      parameter_(family.parameter.value_or(0)),
      mean_(mean),
      precision_(weight / dispersion) {
  if (kind_ == FamilyKind::negative_binomial && !family.parameter) kind_ = FamilyKind::poisson;
  if (kind_ == FamilyKind::gaussian) return;
  const bool is_scale_free = kind_ == FamilyKind::gamma || kind_ == FamilyKind::tweedie;
  mean_ = std::max(mean_, is_scale_free ? 1e-100 : std::min(1e-12 / weight, 1e-12));
  if (kind_ == FamilyKind::binomial) mean_ = std::min(mean_, 1 - 1e-12);
}

VarianceCurve RowLaw::variance() const {
  const double unit = 1 / precision_;
  if (kind_ == FamilyKind::gaussian) return {unit, 0, 0};
  if (kind_ == FamilyKind::gamma) return {unit * mean_ * mean_, 2 * unit * mean_, unit};
  if (kind_ == FamilyKind::tweedie) {
    const double value = unit * std::pow(mean_, parameter_);
    const double slope = parameter_ * value / mean_;
    return {value, slope, (parameter_ - 1) * slope / mean_ / 2};
  }
  const double bend = kind_ == FamilyKind::binomial  ? -1
                      : kind_ == FamilyKind::poisson ? 0
                                                     : 1 / parameter_;
  return {unit * mean_ * (1 + bend * mean_), unit * (1 + 2 * bend * mean_), unit * bend};
}

double RowLaw::log_zero_chance() const {
  if (kind_ == FamilyKind::poisson) return -precision_ * mean_;
  if (kind_ == FamilyKind::binomial) return precision_ * std::log1p(-mean_);
  return -precision_ * parameter_ * std::log1p(mean_ / parameter_);
}

double RowLaw::deviance(double y) const {
  const Distribution distribution({.kind = kind_, .parameter = parameter_});
  return std::max(precision_ * distribution.deviance(y, {mean_}), 0.0);
}

Tails RowLaw::tails(double y) const {
  if (kind_ == FamilyKind::gamma) return gamma_tails(precision_, precision_ * y / mean_);
  if (kind_ == FamilyKind::gaussian || kind_ == FamilyKind::tweedie) return approximate_tails(y);
  if (y <= 0) return {log_zero_chance(), 0};
  const double count = precision_ * y;
  if (kind_ == FamilyKind::poisson) {
    return {gamma_tails(count + 1, precision_ * mean_).log_at_least,
            gamma_tails(count, precision_ * mean_).log_at_most};
  }
  const bool is_binomial = kind_ == FamilyKind::binomial;
  if (is_binomial && y >= 1) return {0, precision_ * std::log(mean_)};
  // The failures, or the negative binomial's size.
  const double other = precision_ * (is_binomial ? 1 - y : parameter_);
  if (std::min(count, other) > largest_exact_shape) return approximate_tails(y);
  const double chance = is_binomial ? mean_ : mean_ / (mean_ + parameter_);
  const double rest = is_binomial ? 1 - mean_ : parameter_ / (mean_ + parameter_);
  return {beta_tails(count + 1, other, chance, rest).log_at_least,
          beta_tails(count, other + (is_binomial ? 1 : 0), chance, rest).log_at_most};
}

// The signed root of the deviance is nearly normal, with a mean of minus a sixth of the skewness.
Tails RowLaw::approximate_tails(double y) const {
  if (kind_ == FamilyKind::tweedie && y <= 0) return {-deviance(0) / 2, 0};
  RowLaw halfway = *this;
  halfway.mean_ = (mean_ + y) / 2;
  const VarianceCurve curve = halfway.variance();
  return normal_tails(std::copysign(std::sqrt(deviance(y)), y - mean_) +
                      curve.slope / std::sqrt(curve.value) / 6);
}

}  // namespace kernstop
