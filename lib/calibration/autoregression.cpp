#include "calibration/autoregression.hpp"

#include <algorithm>
#include <cmath>

#include "model/serial_filter.hpp"

namespace kernstop {
namespace {

/// Beyond this many rows, evenly spread stretches of them fix the filter well enough.
constexpr std::uint64_t most_stretches = 64;
constexpr std::uint64_t stretch_rows = 4096;
/// A lag is fitted only to this many rows or more.
constexpr double least_windows = 20;
/// Keeps the filter of a random walk finite.
constexpr double most_correlation = 1 - 1e-6;

/// Residuals in order of time.
struct Residuals {
  std::vector<double> values;
  std::vector<std::size_t> run;  ///< How many rows lead up to each without a gap.
};

Residuals gather_residuals(const Problem& problem, std::size_t response, const TimeOrder& order) {
  const std::uint64_t n = problem.n();
  const bool takes_all = n <= most_stretches * stretch_rows;
  TileMaker make(problem, {&response, 1});
  Residuals residuals;
  std::vector<double> buffer;
  for (std::uint64_t k = 0; k < (takes_all ? 1 : most_stretches); ++k) {
    const RawRows rows = order.read(n / most_stretches * k, takes_all ? n : stretch_rows, buffer);
    for (std::size_t i = 0; i < rows.count; i += simd::tile_rows) {
      const Tile tile = make(rows.slice(i, std::min(simd::tile_rows, rows.count - i)));
      residuals.values.insert(residuals.values.end(), tile.residuals[0],
                              tile.residuals[0] + tile.count);
    }
    for (std::size_t i = 0; i < rows.count; ++i) {
      const bool follows = i > 0 && order.steps_between(rows[i - 1], rows[i]) == 1;
      residuals.run.push_back(follows ? residuals.run.back() + 1 : 0);
    }
  }
  return residuals;
}

/// About 2 n^(1/3), and where the rows allow it enough for a year of months.
std::size_t highest_order(std::uint64_t n) {
  const auto rows = static_cast<double>(n);
  const double order = std::max(2 * std::cbrt(rows), std::min(13.0, rows / 8));
  return std::min(static_cast<std::size_t>(order), SerialFilter::most_order);
}

}  // namespace

std::vector<double> fit_autoregression(const Problem& problem, std::size_t response,
                                       const TimeOrder& order) {
  auto [forward, run] = gather_residuals(problem, response, order);
  std::vector<double> backward = forward;
  std::vector<double> partials;
  std::size_t best_order = 0;
  double gain = 0;  // Minus AIC.
  double best_gain = 0;
  for (std::size_t lag = 1; lag <= highest_order(problem.n()); ++lag) {
    double products = 0;
    double squares = 0;
    double windows = 0;
    for (std::size_t i = lag; i < run.size(); ++i) {
      if (run[i] < lag) continue;
      products += 2 * forward[i] * backward[i - 1];
      squares += forward[i] * forward[i] + backward[i - 1] * backward[i - 1];
      ++windows;
    }
    if (windows < least_windows || !(squares > 0)) break;
    const double partial = std::clamp(products / squares, -most_correlation, most_correlation);
    for (std::size_t i = run.size() - 1; i >= lag; --i) {
      backward[i] = backward[i - 1] - partial * forward[i];
      forward[i] -= partial * backward[i - 1];
    }
    partials.push_back(partial);
    gain -= windows * std::log1p(-partial * partial) + 2;
    if (gain <= best_gain) continue;
    best_gain = gain;
    best_order = lag;
  }
  partials.resize(best_order);
  return partials;
}

}  // namespace kernstop
