#include "spread/trends.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "law/combination.hpp"
#include "noise/score_sums.hpp"
#include "spread/row_law.hpp"

namespace kernstop {
namespace {

using terms::Coordinate;

/// The slopes count this many times as much as the kernels and the terms, and the bends so many.
/// Together with the next, they leave the test nearly as strong as Breusch and Pagan's for slopes,
/// and as White's for bends.
constexpr double slopes_weight = 25;
constexpr double bends_weight = 5.7;
/// The share of the slopes' weight that goes to all of them together.
constexpr double joint_slopes_share = 0.9;
/// The share of the bends' weight that goes to products. Squares need less, since the test of the
/// terms favours them.
constexpr double products_share = 0.6;

/// A term, by one or a few columns.
struct Trend {
  terms::Term term;
  arma::uvec columns;
};

struct TrendColumns {
  AddedColumns all;
  std::vector<Trend> slopes;
  std::vector<Trend> squares;
  std::vector<Trend> products;
  arma::uvec predictor_slopes;
};

/// A number has its value and its square, and a factor its contrasts. Products of numbers come
/// last.
TrendColumns trend_columns(const Scores& model, std::size_t response,
                           terms::Coordinates predictors) {
  const terms::Coordinates leading =
      predictors.first(std::min(predictors.size(), plan::most_trends));
  std::vector<std::shared_ptr<const Coordinate>> coordinates(leading.begin(), leading.end());
  const ScoreFunction& function = model.function;
  if (function.write_fitted && (predictors.size() > 1 || function.fitted_reads_more))
    coordinates.push_back(
        std::make_shared<const Coordinate>(Coordinate::of_fitted_value(model, response)));

  TrendColumns made;
  std::vector<std::size_t> starts = {0};
  std::vector<Trend> numbers;
  for (const auto& each : coordinates) {
    const std::size_t first = starts.back();
    Trend slope{{each}, {first + Coordinate::plain}};
    if (each->is_factor()) {
      const std::size_t levels =
          model.data.layout().columns[each->column().value_or(0)].levels.size();
      slope.columns = terms::run_of(first + Coordinate::first_wave,
                                    std::min(levels - 1, Coordinate::most_waves));
    } else if (each->column()) {
      if (each->knots() > 2) made.squares.push_back({{each}, {first + Coordinate::square}});
      if (numbers.size() < plan::most_crossed_trends) numbers.push_back(slope);
    }
    starts.push_back(
        std::max<std::size_t>(slope.columns.back() + 1, first + Coordinate::first_wave));
    if (each->column())
      made.predictor_slopes = arma::join_cols(made.predictor_slopes, slope.columns);
    made.slopes.push_back(std::move(slope));
  }
  std::vector<std::pair<std::size_t, std::size_t>> products;
  for (std::size_t b = 0; b < numbers.size(); ++b) {
    for (std::size_t a = 0; a < b; ++a) {
      made.products.push_back(
          {{numbers[a].term.first, numbers[b].term.first}, {starts.back() + products.size()}});
      products.emplace_back(numbers[a].columns[0], numbers[b].columns[0]);
    }
  }
  made.all = {starts.back() + products.size(), [=](const RawRows& rows, simd::View out) {
                for (std::size_t c = 0; c < coordinates.size(); ++c)
                  coordinates[c]->write(rows, out.slice(starts[c], starts[c + 1] - starts[c]));
                for (std::size_t k = 0; k < products.size(); ++k) {
                  simd::scale_rows(out.slice(products[k].first, 1), out[products[k].second],
                                   out.slice(starts.back() + k, 1));
                }
              }};
  return made;
}

class TrendTests {
 public:
  TrendTests(const Scores& model, std::size_t response, const NoiseModel& noise,
             const AddedColumns& columns)
      : model_(model),
        response_(response),
        noise_(noise),
        columns_(columns),
        sums_(sum_columns(model, response, columns)) {}

  /// The test of some columns together, unless they add nothing to the model.
  std::optional<terms::Leader> test(const Trend& trend) const {
    const std::size_t width = trend.columns.n_elem;
    const Features features{{0, {}, {terms::select_columns(columns_, trend.columns)}},
                            arma::eye(width, width)};
    const Projected projected = project(model_, response_, {features})[0];
    const arma::mat mixture = projected.orthonormaliser(model_.context, terms::run_of(0, width));
    if (mixture.n_cols == 0) return std::nullopt;
    const auto system = std::make_shared<Eigensystem>(projected.system(model_, mixture));
    const terms::StoppedTerm stopped{trend.term, terms::Detail::plain, 1, system,
                                     arma::ones(mixture.n_cols)};
    sum_scores(model_, response_, {{system.get(), stopped.shares}});
    const Filtered filtered = stopped.filtered();
    const std::optional<Calibrated> law =
        noise_.calibrate(model_, {&response_, 1}, {&filtered, 1})[0][0];
    if (!law) return std::nullopt;
    return terms::Leader{stopped, law->noise, law->excess, law->log_p(), law->log_p(), 1, 2};
  }

  /// The test of the one that looks strongest, corrected for them all by Sidak's rule.
  std::optional<terms::Leader> best_of(const std::vector<Trend>& trends) const {
    const Trend* best = nullptr;
    double least = HUGE_VAL;
    std::size_t count = 0;
    for (const Trend& trend : trends) {
      const arma::vec scores =
          sums_.orthonormaliser(model_.context, trend.columns).t() * sums_.scores(trend.columns);
      if (scores.empty()) continue;
      ++count;
      const double log_p =
          gamma_tails(static_cast<double>(scores.n_elem) / 2, arma::dot(scores, scores) / 2)
              .log_at_least;
      // Rounding must not choose between trends that are alike.
      if (log_p > least - 1e-6) continue;
      least = log_p;
      best = &trend;
    }
    std::optional<terms::Leader> leader = best != nullptr ? test(*best) : std::nullopt;
    if (!leader) return std::nullopt;
    leader->tests = count;
    leader->log_p = sidak_log_p(leader->own_log_p, static_cast<double>(count));
    return leader;
  }

 private:
  const Scores& model_;
  std::size_t response_;
  const NoiseModel& noise_;
  const AddedColumns& columns_;
  ColumnSums sums_;
};

/// The weighted harmonic mean, which is itself a p-value where the two tests mostly agree.
double harmonic_log_p(double first, double second, double first_share) {
  const double least = std::min(first, second);
  return least - std::log(first_share * std::exp(least - first) +
                          (1 - first_share) * std::exp(least - second));
}

}  // namespace

double Trends::combined_with(double log_p) const {
  std::vector<double> all;
  std::vector<double> weights;
  for (const auto& [each, weight] :
       {std::pair(slopes_log_p, slopes_weight), std::pair(bends_log_p, bends_weight)}) {
    if (!each) continue;
    all.push_back(*each);
    weights.push_back(weight);
  }
  all.push_back(log_p);
  return combine_log_p(all, weights);
}

Trends test_trends(const Scores& model, std::size_t response, terms::Coordinates predictors,
                   const NoiseModel& noise) {
  const TrendColumns columns = trend_columns(model, response, predictors);
  const TrendTests tests(model, response, noise, columns.all);
  Trends trends;
  if (std::optional<terms::Leader> slope = tests.best_of(columns.slopes)) {
    const std::optional<terms::Leader> joint =
        predictors.size() > 1 ? tests.test({{}, columns.predictor_slopes}) : std::nullopt;
    trends.slopes_log_p =
        joint ? harmonic_log_p(joint->log_p, slope->log_p, joint_slopes_share) : slope->log_p;
    slope->families = 1;
    trends.leaders.push_back(std::move(*slope));
  }
  std::optional<terms::Leader> bend = tests.best_of(columns.squares);
  std::optional<terms::Leader> product = tests.best_of(columns.products);
  if (bend && product) {
    const double both = combine_log_p(std::array{bend->log_p, product->log_p},
                                      {1 - products_share, products_share});
    if (product->log_p < bend->log_p) bend = std::move(product);
    bend->log_p = both;
  } else if (product) {
    bend = std::move(product);
  }
  if (bend) {
    trends.bends_log_p = bend->log_p;
    trends.leaders.push_back(std::move(*bend));
  }
  return trends;
}

}  // namespace kernstop
