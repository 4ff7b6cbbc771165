#include "explain/lagged_response.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rows/sample.hpp"

namespace kernstop {
namespace {

constexpr std::size_t least_lag_rows = 20;
/// Each distance between rows is first tried on this many.
constexpr std::size_t probe_rows = 24;
/// In series of two rows, half of the rows hold the response of the row before.
constexpr double least_repeated_share = 0.4;
/// Equal values are no accident if two rows at random match less often than this.
constexpr double rare_match = 0.1;
constexpr std::size_t least_shared_values = 10;
constexpr std::size_t least_shared_steps = 5;
/// A lag beside a trend does harm from about this correlation with the response.
constexpr double persistent = 0.7;

/// A lag has nearly the response's own values.
bool is_alike(const Moments& x, const Moments& y) {
  return std::abs(x.mean - y.mean) < y.sd() && x.sd() < 2 * y.sd() && y.sd() < 2 * x.sd();
}

/// The chance that two rows at random have the same value.
double chance_of_match(const arma::vec& sorted) {
  double pairs = 0;
  double run = 0;
  for (std::size_t i = 1; i < sorted.n_elem; ++i) {
    run = sorted[i] == sorted[i - 1] ? run + 1 : 0;
    pairs += run;
  }
  return 2 * pairs / static_cast<double>(sorted.n_elem * (sorted.n_elem - 1));
}

/// How often `later` steps to the value that `earlier` stepped to, so many rows before. Sorted
/// columns have long runs that match by accident, but their steps do not.
std::size_t shared_steps(const arma::vec& later, const arma::vec& earlier, std::size_t distance) {
  std::size_t count = 0;
  for (std::size_t i = distance + 1; i < later.n_elem; ++i) {
    const double value = earlier[i - distance];
    if (later[i] == value && later[i - 1] != value && earlier[i - distance - 1] != value) ++count;
  }
  return count;
}

/// Whether at least `share` of the values of `later` are those of `earlier` at one distance.
bool repeats(const arma::vec& later, const arma::vec& earlier, double share) {
  for (std::size_t distance = 1; 2 * distance <= later.n_elem; ++distance) {
    const auto matches = [&](std::size_t count) {
      const auto equal =
          arma::accu(later.subvec(distance, distance + count - 1) == earlier.head(count));
      return static_cast<double>(equal) / static_cast<double>(count);
    };
    const std::size_t all = later.n_elem - distance;
    if (matches(std::min(all, probe_rows)) >= 0.75 * share && matches(all) >= share &&
        shared_steps(later, earlier, distance) >= least_shared_steps)
      return true;
  }
  return false;
}

/// In any order of the rows: whether x holds values of y, which itself has hardly any twice.
bool shares_values(const arma::vec& x, const arma::vec& sorted_y) {
  const arma::vec distinct = arma::unique(x);
  const auto shared = static_cast<std::size_t>(std::ranges::count_if(
      distinct, [&](double value) { return std::ranges::binary_search(sorted_y, value); }));
  const std::size_t tied = arma::accu(arma::diff(sorted_y) == 0);
  return shared >= least_shared_values + 5 * tied;
}

bool is_lag(const arma::vec& x, const arma::vec& y, const arma::vec& sorted_y) {
  const double chance = chance_of_match(sorted_y);
  const double same_row = static_cast<double>(arma::accu(x == y)) / static_cast<double>(y.n_elem);
  const double share = chance < rare_match ? least_repeated_share + chance : 0.9 + chance / 10;
  if (same_row >= share) return false;
  return repeats(x, y, share) || repeats(y, x, share) ||
         (same_row == 0 && shares_values(x, sorted_y));
}

}  // namespace

LagCheck::LagCheck(const Context& context, const Dataset& data) : data_(&data) {
  std::vector<std::uint64_t> numbers(std::min(data.rows(), plan::large_sample_rows));
  std::iota(numbers.begin(), numbers.end(), 0);
  rows_ =
      arma::mat(fetch(context, data, numbers).data(), data.layout().columns.size(), numbers.size());
}

std::optional<Note> LagCheck::note(std::size_t response_column) const {
  const Layout& layout = data_->layout();
  const auto predictors = std::span(layout.columns).first(layout.predictors);
  const bool has_levels = layout.absorbed || std::ranges::any_of(predictors, &Column::is_factor);
  const bool may_have_trend = layout.time || layout.predictors > 1;
  // Predictions were not fitted to these rows.
  if (rows_.n_cols < least_lag_rows || layout.is_predicted || !(has_levels || may_have_trend))
    return std::nullopt;
  const arma::vec y = rows_.row(response_column).t();
  arma::vec sorted;
  for (std::size_t j = 0; j < layout.inputs; ++j) {
    const auto& moments = data_->moments();
    if (layout.columns[j].is_factor || !is_alike(moments[j], moments[response_column])) continue;
    const arma::vec x = rows_.row(j).t();
    if (!has_levels && !(arma::as_scalar(arma::cor(x, y)) > persistent)) continue;
    if (sorted.empty()) sorted = arma::sort(y);
    if (!is_lag(x, y, sorted)) continue;
    const std::string& name = layout.columns[j].name;
    return Note{
        Code("lagged_response"),
        fmt::format("'{}' holds earlier values of the response. Beside {}, the fit of such a model "
                    "leaves bends in its residuals even if it is right, so the p-value may be far "
                    "too small. A rejection is then no evidence of a miss",
                    name, has_levels ? "a level for each short series" : "a trend in time"),
        {.doubts_verdict = true, .gist = fmt::format("'{}' is a lag of the response", name)}};
  }
  return std::nullopt;
}

}  // namespace kernstop
