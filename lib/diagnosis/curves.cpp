#include "diagnosis/curves.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "calibration/equal_noise.hpp"
#include "diagnosis/leading_fit.hpp"
#include "support/limits.hpp"

namespace kernstop::diagnosis {
namespace {

constexpr int intervals = 100;

/// The logarithm of the chance that D reaches a value.
using LogTail = std::function<double(double)>;

double geometric(double from, double to, int i) {
  return from * std::pow(to / from, static_cast<double>(i) / intervals);
}

/// Empty if the calibration has no law for this component.
LogTail log_tail_of(const FinishedTest& finished, const Fit& fit) {
  const Component& test = finished.leading();
  const arma::vec& shares = fit.filtered.shares;
  const auto n = static_cast<double>(finished.problem.n());
  const double square = fit.unit * fit.unit;
  if (finished.result.calibration == Calibration::normal) {
    return [&test](double d) {
      const double z = (d - test.null_mean) / test.null_sd;
      const double beyond = normal_log_p(z) - std::numbers::ln2;
      return z > 0 ? beyond : std::log1p(-std::exp(beyond));
    };
  }
  if (finished.result.calibration == Calibration::robust) {
    const auto law = robust_law(finished.problem, finished.response, fit.filtered);
    if (!law) return {};
    return [&test, n, square, law = *law](double d) {
      return law.log_tail(n * ((d - test.statistic) / square));
    };
  }
  if (finished.options.sigma) {
    return [&, n, square](double d) {
      return known_variance_log_p(shares, n * (d / square) / fit.noise_variance);
    };
  }
  const std::uint64_t directions = finished.problem.n() - finished.problem.null_rank();
  return [&shares, directions, square](double d) {
    return unknown_variance_log_p(shares, directions, d / square)
        .value_or(std::numeric_limits<double>::quiet_NaN());
  };
}

bool gives_p_value(const LogTail& log_tail, const FinishedTest& finished) {
  // The normal law is set by the reported moments, and its p-value is two-sided.
  const Component& test = finished.leading();
  const double log_p = finished.result.calibration == Calibration::normal
                           ? normal_log_p(test.z)
                           : log_tail(test.statistic);
  const double reported = test.log10_p * std::numbers::ln10;
  return std::abs(log_p - reported) <= 1e-4 * (1 + std::abs(reported));
}

/// The value above `from` whose tail is `tail`, searched for in steps that start at `scale`.
double quantile(const LogTail& log_tail, double tail, double from, double scale) {
  const auto is_beyond = [&](double d) { return log_tail(d) < std::log(tail); };
  for (int i = 0; i < 60 && !is_beyond(from + scale); ++i) scale *= 2;
  double below = from;
  double above = from + scale;
  for (int i = 0; i < 60 && above - below > 1e-3 * (above - from); ++i) {
    const double middle = (below + above) / 2;
    (is_beyond(middle) ? above : below) = middle;
  }
  return above;
}

}  // namespace

Tradeoff tradeoff(const Component& component) {
  const Spectrum& spectrum = component.spectrum;
  const auto n = static_cast<double>(spectrum.n);
  // Both sides depend on the steps only through their total, so constant steps trace any schedule.
  const StoppingTime testing = stopping_time(spectrum, Stop::testing());
  const StoppingTime estimation = stopping_time(spectrum, Stop::estimation());
  const auto [early, late] =
      std::minmax({testing.total_step, estimation.total_step, component.stop.total_step});
  Tradeoff curves;
  for (int i = 0; i <= intervals; ++i) {
    const double steps = std::clamp(geometric(early / 30, late * 30, i) / testing.step_size, 1.0,
                                    static_cast<double>(limits::steps));
    const StoppingTime at = stopping_time(spectrum, Stop::after(std::llround(steps)));
    curves.total_step.push_back(at.total_step);
    curves.bias.push_back(1 / at.total_step);
    curves.sd.push_back(std::sqrt(at.effective_df) / n);
    curves.variance.push_back(at.effective_df / n);
  }
  return curves;
}

std::optional<NullLaw> null_law(const FinishedTest& finished) {
  // A stop that was chosen from the response changes from draw to draw, and D with it.
  if (finished.result.draws > 0) return std::nullopt;
  const Fit fit(finished);
  const LogTail log_tail = log_tail_of(finished, fit);
  if (!log_tail || !gives_p_value(log_tail, finished)) return std::nullopt;
  const Component& test = finished.leading();
  const bool is_normal = finished.result.calibration == Calibration::normal;
  const double floor = is_normal ? test.null_mean - 6 * test.null_sd : 0;
  double from = quantile(log_tail, 0.9995, floor, test.null_sd);
  double to = quantile(log_tail, 0.0005, floor, test.null_sd);
  NullLaw law;
  law.is_far = test.statistic > from + 4 * (to - from) && test.statistic > 3 * to;
  if (law.is_far) {
    from = std::max(from, to / 1e4);
  } else {
    from = std::min(from, test.statistic);
    to = std::max(to, test.statistic + (test.statistic - from) / 20);
  }
  for (int i = 0; i <= intervals; ++i) {
    law.values.push_back(law.is_far ? geometric(from, to, i)
                                    : std::lerp(from, to, static_cast<double>(i) / intervals));
    law.tails.push_back(std::exp(log_tail(law.values.back())));
  }
  return law;
}

}  // namespace kernstop::diagnosis
