#include "terms/coordinate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "support/exchange.hpp"

namespace kernstop::terms {
namespace {

constexpr std::size_t most_rank_steps = 32;
/// In standard deviations. It keeps the powers of a far value finite.
constexpr double farthest_value = 1e4;
/// A function of which less than this is new, in root mean square, repeats the earlier ones.
constexpr double least_novelty = 1e-3;

std::size_t waves_for(std::uint64_t rows) {
  return std::clamp<std::uint64_t>(rows / 6, 3, Coordinate::most_waves);
}

}  // namespace

Coordinate Coordinate::of_predictor(const Problem& problem, std::size_t column,
                                    const RawRows& sample) {
  Coordinate coordinate;
  coordinate.column_ = column;
  const std::vector<double> values = coordinate.sorted_values(sample);
  if (const Column& about = problem.data.layout().columns[column]; about.is_factor) {
    coordinate.fit_factor(values, about.levels.size(), waves_for(problem.n()));
  } else {
    coordinate.fit_number(values, waves_for(problem.n()));
  }
  return coordinate;
}

Coordinate Coordinate::of_fitted_value(const Problem& problem, std::size_t response,
                                       const RawRows& sample) {
  Coordinate coordinate;
  coordinate.fitted_ = std::make_shared<const LinearPredictor>(problem, response);
  std::vector<double> values = coordinate.sorted_values(sample);
  broadcast(problem.context, values);
  coordinate.fit_number(values, waves_for(problem.n()));
  return coordinate;
}

void Coordinate::read(const RawRows& rows, double* values) const {
  if (!column_) return fitted_->write(rows, values);
  for (std::size_t i = 0; i < rows.count; ++i) values[i] = rows[i][*column_];
}

std::vector<double> Coordinate::sorted_values(const RawRows& sample) const {
  std::vector<double> values(sample.count);
  for (std::size_t i = 0; i < sample.count; i += simd::tile_rows) {
    read(sample.slice(i, std::min(simd::tile_rows, sample.count - i)), &values[i]);
  }
  std::ranges::sort(values);
  return values;
}

void Coordinate::fit_powers(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const double median = values[values.size() / 2];
  const double range = values.back() - values.front();
  const arma::vec scaled = (arma::vec(values) - median) / range;
  mean_ = median + range * arma::mean(scaled);
  sd_ = range * arma::stddev(scaled, 1);
  const arma::vec x = (arma::vec(values) - mean_) / sd_;
  const double skewness = arma::dot(x, arma::square(x)) / count;
  const double novelty = arma::norm((x - skewness) % x - 1) / std::sqrt(count);
  square_ = {skewness, 1, novelty > least_novelty ? 1 / novelty : 0};
}

// The waves come from the procedure of Stieltjes.
void Coordinate::fit_number(const std::vector<double>& values, std::size_t most) {
  // Values that differ by rounding alone, as fitted ones can, are one knot.
  const double rounding = 1e-13 * std::max(std::abs(values.front()), std::abs(values.back()));
  const std::size_t steps = std::clamp<std::size_t>(values.size() / 4, 2, most_rank_steps);
  for (std::size_t i = 0; i <= steps; ++i) {
    const double knot = values[i * (values.size() - 1) / steps];
    if (i == 0 || knot - knots_.back() > std::max(rounding, 1e-300)) knots_.push_back(knot);
  }
  if (knots_.size() < 2) return;
  fit_powers(values);
  for (std::size_t i = 0; i < knots_.size(); ++i) {
    const double rank = static_cast<double>(i) / static_cast<double>(knots_.size() - 1);
    cosines_.push_back(std::cos(std::numbers::pi * rank));
    if (i > 0) slopes_.push_back((cosines_[i] - cosines_[i - 1]) / (knots_[i] - knots_[i - 1]));
  }

  const auto count = static_cast<double>(values.size());
  arma::vec t(values);
  for (double& value : t) value = cosine_of_rank(value);
  arma::vec earlier(values.size(), arma::fill::zeros);
  arma::vec last(values.size(), arma::fill::ones);
  for (double back = 0; waves_.size() < std::min(most, knots_.size() - 1);) {
    const double shift = arma::dot(t, arma::square(last)) / count;
    earlier = (t - shift) % last - back * earlier;
    const double novelty = arma::norm(earlier) / std::sqrt(count);
    if (novelty < least_novelty) break;
    waves_.push_back({shift, std::exchange(back, novelty), 1 / novelty});
    earlier /= novelty;
    last.swap(earlier);
  }
}

void Coordinate::fit_factor(const std::vector<double>& values, std::size_t levels,
                            std::size_t most) {
  // Half a row for each level keeps those that the sample missed.
  std::vector<double> counts(levels, 0.5);
  for (const double code : values) ++counts[static_cast<std::size_t>(code)];
  std::vector<std::size_t> order(levels);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t code) { return counts[code]; });
  const double total = std::reduce(counts.begin(), counts.end());
  level_places_.resize(levels);
  double rarer = 1;
  for (std::size_t place = 0; place < levels; ++place) {
    level_places_[order[place]] = place;
    const double own = counts[order[place]] / total;
    rarer -= own;
    if (place >= std::min(most, levels - 1)) continue;
    const double scale = 1 / std::sqrt(own * rarer * (own + rarer));
    waves_.push_back({rarer * scale, -own * scale, 1});
  }
}

double Coordinate::cosine_of_rank(double value) const {
  value = std::clamp(value, knots_.front(), knots_.back());
  std::size_t below = 0;
  for (std::size_t span = slopes_.size(); span > 1; span -= span / 2) {
    below += knots_[below + span / 2] <= value ? span / 2 : 0;
  }
  return cosines_[below] + slopes_[below] * (value - knots_[below]);
}

void Coordinate::write_number(const double* values, std::size_t count, simd::View out) const {
  double t[simd::tile_rows];
  double ones[simd::tile_rows];
  const double per_sd = 1 / sd_;
  for (std::size_t i = 0; i < count; ++i) {
    const double x = std::clamp((values[i] - mean_) * per_sd, -farthest_value, farthest_value);
    out[plain][i] = x;
    out[square][i] = ((x - square_.shift) * x - square_.back) * square_.scale;
    t[i] = cosine_of_rank(values[i]);
    ones[i] = 1;
  }
  const double* earlier = ones;
  const double* last = ones;
  for (std::size_t k = 0; k < std::min(waves_.size(), out.columns - first_wave); ++k) {
    const Wave wave = waves_[k];
    double* next = out[first_wave + k];
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
      next[i] = ((t[i] - wave.shift) * last[i] - wave.back * earlier[i]) * wave.scale;
    }
    earlier = std::exchange(last, next);
  }
}

void Coordinate::write(const RawRows& rows, simd::View out) const {
  simd::clear(out);
  if (!is_factor() && knots_.size() < 2) return;
  double values[simd::tile_rows];
  read(rows, values);
  if (!is_factor()) return write_number(values, rows.count, out);
  const std::size_t waves = std::min(waves_.size(), out.columns - first_wave);
  for (std::size_t i = 0; i < rows.count; ++i) {
    const std::size_t place = level_places_[static_cast<std::size_t>(values[i])];
    for (std::size_t k = 0; k < std::min(waves, place + 1); ++k) {
      out[first_wave + k][i] = k == place ? waves_[k].shift : waves_[k].back;
    }
  }
}

}  // namespace kernstop::terms
