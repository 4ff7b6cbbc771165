#include "model/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace kernstop {
namespace {

using std::numbers::pi;

/// y log(y / mean), which tends to 0 with y.
double relative_entropy(double y, double mean) {
  return y > 0 ? y * std::log(y / mean) : 0;
}

Mean normal_mean(double eta) {
  return {std::erfc(-eta / std::numbers::sqrt2) / 2, std::exp(-eta * eta / 2) / std::sqrt(2 * pi)};
}

/// Newton's method on the logarithm of the lower tail, which is concave.
double normal_quantile(double p) {
  if (!(p > 0 && p < 1)) return std::numeric_limits<double>::quiet_NaN();
  const double tail = std::min(p, 1 - p);
  double z = -std::sqrt(-2 * std::log(2 * tail));
  for (int step = 0; step < 5; ++step) {
    const Mean at = normal_mean(z);
    z -= std::log(at.value / tail) * at.value / at.slope;
  }
  return p < 0.5 ? z : -z;
}

}  // namespace

Mean mean_at(Link link, double eta) {
  const auto within = [&](double least, double most, auto mean_of) {
    const double held = std::clamp(eta, least, most);
    Mean mean = mean_of(held);
    mean.overshoot = eta - held;
    return mean;
  };
  constexpr double infinity = std::numeric_limits<double>::infinity();
  switch (link) {
    case Link::identity:
      return {eta, 1};
    case Link::log:
      return within(-230, infinity, [](double x) {
        const double mean = std::exp(x);
        return Mean{mean, mean};
      });
    case Link::logit:
      return within(-36, 36, [](double x) {
        const double odds = std::exp(-std::abs(x));
        const double smaller = odds / (1 + odds);
        return Mean{x < 0 ? smaller : 1 - smaller, smaller * (1 - smaller)};
      });
    case Link::probit:
      return within(-8.1, 8.1, normal_mean);
    case Link::cloglog:
      return within(-36, 3.58, [](double x) {
        const double hazard = std::exp(x);
        return Mean{-std::expm1(-hazard), hazard * std::exp(-hazard)};
      });
    case Link::cauchit:
      return within(-1e15, 1e15, [](double x) {
        return Mean{std::atan2(1, -x) / pi, 1 / (pi * (1 + x * x))};
      });
    case Link::sqrt:
      return {eta > 0 ? eta * eta : std::numeric_limits<double>::quiet_NaN(), 2 * eta};
    case Link::inverse:
      return {1 / eta, -1 / (eta * eta)};
    case Link::inverse_square:
      return {1 / std::sqrt(eta), -0.5 / (eta * std::sqrt(eta))};
  }
  return {};
}

double link_of(Link link, double mean) {
  switch (link) {
    case Link::identity:
      return mean;
    case Link::log:
      return std::log(mean);
    case Link::logit:
      return std::log(mean / (1 - mean));
    case Link::probit:
      return normal_quantile(mean);
    case Link::cloglog:
      return std::log(-std::log1p(-mean));
    case Link::cauchit:
      return std::tan(pi * (mean - 0.5));
    case Link::sqrt:
      return std::sqrt(mean);
    case Link::inverse:
      return 1 / mean;
    case Link::inverse_square:
      return 1 / (mean * mean);
  }
  return 0;
}

Distribution::Distribution(const Family& family)
    : kind_(family.kind), link_(family.effective_link()), parameter_(family.parameter.value_or(0)) {
  using Kind = Family::Kind;
  if (kind_ == Kind::negative_binomial && !family.parameter) kind_ = Kind::poisson;
  if (kind_ == Kind::tweedie && parameter_ == 1) kind_ = Kind::poisson;
  if (kind_ == Kind::tweedie && parameter_ == 2) kind_ = Kind::gamma;
}

bool Distribution::allows(double mean) const {
  if (!std::isfinite(mean)) return false;
  return kind_ == Family::Kind::gaussian ||
         (mean > 0 && (kind_ != Family::Kind::binomial || mean < 1));
}

bool Distribution::is_at_edge(double y) const {
  return !allows(y);
}

double Distribution::variance(double mean) const {
  switch (kind_) {
    case Family::Kind::gaussian:
      return 1;
    case Family::Kind::binomial:
      return mean * (1 - mean);
    case Family::Kind::poisson:
      return mean;
    case Family::Kind::negative_binomial:
      return mean + mean * mean / parameter_;
    case Family::Kind::gamma:
      return mean * mean;
    case Family::Kind::tweedie:
      return std::pow(mean, parameter_);
  }
  return 1;
}

double Distribution::deviance(double y, const Mean& mean) const {
  const double within = deviance_within(y, mean.value);
  if (mean.overshoot == 0) return within;
  // Where the mean is held, the deviance goes on along its tangent, to agree with the score.
  const double score = (y - mean.value) * mean.slope / variance(mean.value);
  return within + std::max(-2 * score * mean.overshoot, 0.0);
}

double Distribution::deviance_within(double y, double mean) const {
  const double p = parameter_;
  switch (kind_) {
    case Family::Kind::gaussian:
      return (y - mean) * (y - mean);
    case Family::Kind::binomial:
      return 2 * (relative_entropy(y, mean) + relative_entropy(1 - y, 1 - mean));
    case Family::Kind::poisson:
      return 2 * (relative_entropy(y, mean) - (y - mean));
    case Family::Kind::negative_binomial:
      return 2 * (relative_entropy(y, mean) - (y + p) * std::log1p((y - mean) / (mean + p)));
    case Family::Kind::gamma:
      return 2 * ((y - mean) / mean - std::log(y / mean));
    case Family::Kind::tweedie:
      return 2 * (std::pow(y, 2 - p) / ((1 - p) * (2 - p)) -
                  std::pow(mean, 1 - p) * (y / (1 - p) - mean / (2 - p)));
  }
  return 0;
}

double Distribution::squared_magnitude(double mean) const {
  return kind_ == Family::Kind::binomial ? 1 : mean * (mean / variance(mean));
}

}  // namespace kernstop
