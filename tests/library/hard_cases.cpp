// Ordinary models that strain the test's assumptions: each keeps its level, or gets a caution.

#include <cmath>

#include "library/data.hpp"
#include "library/named_columns.hpp"

using namespace kernstop;
using namespace kernstop::testing;

namespace {

const Options binomial_verdict{.family = Family::named("binomial"), .max_terms = 0};

/// Tests each column of y under the right side of a formula.
TestResults test_columns(NamedColumns table, const arma::mat& y, Variables variables,
                         const Options& options = {.max_terms = 0}) {
  for (std::size_t j = 0; j < y.n_cols; ++j)
    table.add(variables.responses.emplace_back("y" + std::to_string(j)), y.col(j));
  return test_each(table, variables, options);
}

NamedColumns months(std::size_t n) {
  const arma::vec t = arma::regspace(0, static_cast<double>(n - 1));
  NamedColumns table;
  table.add("t", t).add("month", t - 12 * arma::floor(t / 12));
  return table;
}

double share_noted(const TestResults& results, std::string_view code) {
  return share_of(results, [&](const TestResult& each) { return has_note(each, code); });
}

/// Outcomes of 0 or 1 with these log odds.
arma::mat coins(arma::mat log_odds, std::uint64_t seed) {
  Random random(seed);
  for (double& each : log_odds) each = random.uniform() < 1 / (1 + std::exp(-each)) ? 1 : 0;
  return log_odds;
}

}  // namespace

TEST_CASE("serial noise is not taken for a miss under a flexible trend, or with a long memory") {
  constexpr std::size_t count = 200;
  const double most = 0.05 + monte_carlo_margin(0.05, 4 * count);
  const auto rate = [](const arma::mat& y, const char* formula) {
    return rejected(test_columns(months(250), y, {.formula = formula, .time = "t"}));
  };
  const arma::mat shocks = normals(250, count, 1);
  const arma::mat lasting = autoregressive(normals(250, count, 2), 0.95) + 3 * shocks;
  const double pooled = (rate(shocks, "~ s(t)") + rate(autoregressive(shocks, 0.7), "~ s(t)") +
                         rate(lasting, "~ s(t)") + rate(lasting, "~ t")) /
                        4;
  CHECK(pooled < most);
  CHECK(pooled > 0.03 - monte_carlo_margin(0.03, 4 * count));
}

TEST_CASE("a missed season is found along the month, and seasonal noise is not") {
  const arma::vec season = 5 * arma::cos(arma::datum::pi / 6 * arma::regspace(0, 239));
  const Variables variables{.formula = "~ t + month", .time = "t"};
  const TestResults missed =
      test_columns(months(240), normals(240, 10, 3).eval().each_col() + season, variables, {});
  for (const TestResult& each : missed.tested) {
    CHECK(each.p_value < 1e-6);
    CHECK(each.terms.value().at(0).predictors == std::vector<std::string>{"month"});
  }
  arma::mat noise = normals(480, 300, 4);
  for (std::size_t i = 12; i < noise.n_rows; ++i) noise.row(i) += 0.6 * noise.row(i - 12);
  CHECK(rejected(test_columns(months(240), noise.tail_rows(240), variables)) <
        0.05 + monte_carlo_margin(0.05, 300));
}

TEST_CASE("a slow miss that passes for serial noise gets a caution, and no detectable size") {
  arma::mat y = normals(500, 2, 5);
  y.col(0).tail(250) += 10;
  const TestResults results = test_columns(months(500), y, {.formula = "~ t", .time = "t"}, {});
  CHECK(has_note(results.tested[0], "slow_miss", "'t'"));
  CHECK(results.tested[1].notes.empty());
  for (const TestResult& each : results.tested) CHECK(each.missed.value().detectable_share == 1);
}

TEST_CASE("a lag of the response is noticed, in order or shuffled, rounded or not") {
  const arma::vec series = autoregressive(normals(301, 1, 6), 0.95);
  const arma::uvec in_order = arma::regspace<arma::uvec>(0, 299);
  const auto is_noted = [](const arma::vec& y, const arma::vec& x, const arma::uvec& order) {
    NamedColumns table;
    table.add("lag", x(order)).add("t", arma::conv_to<arma::vec>::from(order));
    return has_note(test_columns(table, y(order), {.formula = "~ lag + t"}).tested[0],
                    "lagged_response", "'lag'");
  };
  const arma::vec rounded = arma::round(series);
  const arma::vec similar = series + normals(301, 1, 7) / 2;
  CHECK(is_noted(series.tail(300), series.head(300), in_order));
  CHECK(is_noted(series.tail(300), series.head(300), arma::sort_index(normals(300, 1, 8))));
  CHECK(is_noted(rounded.tail(300), rounded.head(300), arma::reverse(in_order)));
  CHECK_FALSE(is_noted(series.tail(300), similar.head(300), in_order));
  CHECK_FALSE(is_noted(rounded.tail(300), arma::round(similar.tail(300)), in_order));

  const arma::mat panel = autoregressive(normals(4, 60, 9), 0.5);
  NamedColumns table;
  table.add("lag", arma::vectorise(panel.head_rows(3)))
      .add("unit", arma::repelem(arma::regspace(1, 60), 3, 1));
  const arma::mat y = arma::vectorise(panel.tail_rows(3));
  CHECK(share_noted(test_columns(table, y, {.formula = "~ lag | unit"}), "lagged_response") == 1);

  // In a sorted table, two columns of 0 and 1 are each other shifted.
  NamedColumns sorted;
  sorted.add("late", arma::conv_to<arma::vec>::from(in_order >= 100))
      .add("unit", arma::conv_to<arma::vec>::from(in_order - 3 * (in_order / 3)));
  const arma::mat outcome = arma::conv_to<arma::vec>::from(in_order >= 160);
  CHECK(share_noted(test_columns(sorted, outcome, {.formula = "~ late + factor(unit)"}),
                    "lagged_response") == 0);
}

TEST_CASE("a logistic spline always gets an answer, though its tails hold one outcome") {
  constexpr std::size_t count = 300;
  const arma::vec x = normals(200, 1, 10);
  NamedColumns table;
  table.add("x", x);
  const TestResults results = test_columns(table, coins(arma::repmat(1.5 * x - 1, 1, count), 10),
                                           {.formula = "~ s(x)"}, binomial_verdict);
  CHECK(results.untested.empty());
  CHECK(share_noted(results, "separation") == 0);
  CHECK(rejected(results) < 0.05 + monte_carlo_margin(0.05, count));
}

TEST_CASE("small binomial groups get a caution, whose advice keeps the level") {
  constexpr std::size_t count = 300;
  const arma::vec x = normals(150, 1, 11);
  NamedColumns table;
  table.add("x", x).add("g", arma::repelem(arma::regspace(1, 50), 3, 1));
  const arma::mat y = coins(arma::repelem(normals(50, count, 12), 3, 1).eval().each_col() + x, 11);
  CHECK(share_noted(
            test_columns(table, y.head_cols(2), {.formula = "~ x + factor(g)"}, binomial_verdict),
            "small_groups") == 1);
  const TestResults advised =
      test_columns(table, y, {.formula = "~ x", .cluster = "g"}, binomial_verdict);
  CHECK(share_noted(advised, "small_groups") == 0);
  CHECK(rejected(advised) < 0.05 + monte_carlo_margin(0.05, count));
}

TEST_CASE("predictions whose skewed errors grow with them keep the level, and their power") {
  constexpr std::size_t count = 500;
  const arma::vec x = normals(200, 1, 13);
  const arma::mat y = arma::exp(normals(200, count, 14).eval().each_col() + (x - 0.5));
  const auto audit = [&](const arma::vec& predictions, const arma::mat& outcomes) {
    NamedColumns table;
    table.add("x", x).add("p", predictions);
    return test_columns(table, outcomes, {.predictors = {"x"}, .predicted = "p"});
  };
  const TestResults exact = audit(arma::exp(x), y);
  CHECK(share_noted(exact, "weighted_by_spread") > 0.9);
  CHECK(rejected(exact) < 0.05 + monte_carlo_margin(0.05, count));
  CHECK(rejected(audit(2 * arma::exp(x), y.head_cols(40))) > 0.8);
  CHECK(share_noted(audit(x, normals(200, 40, 15).eval().each_col() + x), "weighted_by_spread") ==
        0);
}

TEST_CASE("false rejections from a noisy, skewed group come with a caution") {
  constexpr std::size_t count = 600;
  for (const std::size_t size : {30, 200}) {
    arma::vec group = arma::zeros(1000);
    group.head(size).ones();
    arma::mat y = arma::exp(normals(1000, count, 16)) - std::exp(0.5);
    y.head_rows(size) *= 3;
    const TestResults results = test_each(group, y, {.max_terms = 0});
    for (const double level : {0.05, 0.001}) {
      const auto is_silent = [&](const TestResult& each) {
        return each.p_value < level && !has_note(each, "thin_evidence");
      };
      CHECK(share_of(results, is_silent) < level + monte_carlo_margin(level, count));
    }
  }
}

TEST_CASE("a spline's own error stays small in the tails of many rows") {
  const arma::vec x = normals(1'000'000, 1, 17);
  NamedColumns table;
  table.add("x", x);
  const TestResults exact = test_columns(table, arma::sin(2 * x), {.formula = "~ s(x)"},
                                         {.kernel = Kernel::gaussian(), .rank = 4});
  // Noise of variance 1 gives each direction a sum of squares of 1.
  CHECK(exact.tested[0].null_model.deviance.value() < 0.25);
}
