// Noise that is correlated in time.

#include <cmath>

#include "library/data.hpp"
#include "library/named_columns.hpp"
#include "library/plain.hpp"

using namespace kernstop;
using namespace kernstop::testing;

namespace {

arma::vec steps(std::size_t n) {
  return arma::regspace(0, static_cast<double>(n - 1));
}

/// Burg's coefficients, from the stretches of rows that have no gap.
arma::vec burg(const arma::vec& r, const arma::vec& times, std::size_t order) {
  arma::vec taps = {1};
  for (std::size_t lag = 1; lag <= order; ++lag) {
    taps.resize(lag + 1);
    double products = 0;
    double squares = 0;
    for (std::size_t i = lag; i < r.n_elem; ++i) {
      if (times[i] - times[i - lag] != static_cast<double>(lag)) continue;
      const double forward = arma::dot(arma::reverse(taps), r.subvec(i - lag, i));
      const double backward = arma::dot(taps, r.subvec(i - lag, i));
      products += 2 * forward * backward;
      squares += forward * forward + backward * backward;
    }
    taps -= products / squares * arma::vec(arma::reverse(taps));
  }
  return -taps.tail(order);
}

}  // namespace

TEST_CASE("the serial calibration equals the dense formulae, across gaps and in any row order") {
  const auto kind = Kernel::Kind::gaussian;
  const arma::vec noise = autoregressive(autoregressive(normals(400, 1, 1), 0.5), 0.4);
  for (const double lost : {0.0, 0.15}) {
    const arma::uvec kept = arma::find(draw(400, {}, 1).x >= lost);
    const arma::vec t = steps(400)(kept);
    const arma::vec y = noise(kept) + arma::sin(t / 30);
    const arma::uvec shuffled = arma::sort_index(normals(t.n_elem, 1, 2));
    const TestResult found =
        test(arma::vec(t(shuffled)), y(shuffled),
             {.null = Null::linear(), .kernel = Kernel::gaussian(0.3), .solver = Solver::exact},
             {.time = 1990 + t(shuffled) / 12});
    REQUIRE(found.serial_order.value() >= 2);

    const arma::mat design = arma::join_rows(arma::ones(t.n_elem), t);
    const auto descent = plain::descend(plain::gram(kind, 0.3, plain::scaled(kind, t)), design, y);
    const arma::vec coefficients = burg(plain::projection(design) * y, t, *found.serial_order);
    const double expected = plain::serial_log_p(
        descent.smoother, design, y, plain::whitener(coefficients, t), *found.serial_order);
    CHECK(std::log(found.p_value) == within(expected, 1e-4));
  }
}

TEST_CASE("with a time the default keeps the level that it loses without one") {
  const arma::vec t = steps(500);
  for (const double correlation : {0.3, 0.8}) {
    const arma::mat y = autoregressive(normals(500, 400, 3), correlation);
    check_size(rejected(test_each(t, y, line, {.time = t})), 400);
    CHECK(rejected(test_each(t, y.head_cols(30), line)) > 0.5);
  }
}

TEST_CASE("a season is allowed for, though few seasons are free of gaps") {
  arma::mat y = normals(1000, 200, 7);
  for (std::size_t i = 12; i < y.n_rows; ++i) y.row(i) += 0.6 * y.row(i - 12);
  const arma::uvec kept = arma::find(draw(1000, {}, 7).x >= 0.25);
  const arma::vec t = steps(1000)(kept);
  const TestResults results = test_each(t, y.rows(kept), line, {.time = t});
  CHECK(share_of(results, [](const TestResult& each) { return each.serial_order >= 12U; }) == 1);
  check_size(rejected(results), 200);
}

TEST_CASE("many short series keep the level") {
  const arma::mat y = arma::reshape(autoregressive(normals(10, 40 * 400, 4), 0.7), 400, 400);
  const arma::vec t = arma::repmat(steps(10), 40, 1);
  const arma::vec series = arma::repelem(steps(40), 10, 1);
  const TestResults results =
      test_each(arma::vec(t + series / 4), y, line, {.cluster = series, .time = t});
  check_size(rejected(results), 400);
  CHECK(results.tested[0].clusters == 40);
}

TEST_CASE("a bend is found through serial noise, whatever the threads and the memory") {
  const arma::vec x = normals(3000, 1, 5);
  const arma::vec t = arma::reverse(steps(3000));
  const arma::vec y = autoregressive(normals(3000, 1, 6), 0.9) + 0.15 * arma::square(x);
  const TestResult result = test(x, y, {.null = Null::linear(), .threads = 1}, {.time = t});
  CHECK(result.p_value < 1e-8);
  CHECK(result.terms.value().at(0).suggestion == "I(x1^2)");
  const Options spooled{.null = Null::linear(), .threads = 3, .memory = 4096};
  CHECK(test(x, y, spooled, {.time = t}).log10_p == result.log10_p);
}

TEST_CASE("a repeated time is refused with its rows") {
  const Data data = draw(100, {}, 7);
  arma::vec t = steps(100);
  t[60] = t[8];
  CHECK_REFUSED(DataError, test(data.x, data.y, line, {.time = t}), "rows 9 and 61");
  CHECK_REFUSED(DataError, test(data.x, data.y, line, {.time = t}), "Variables::cluster");
  const arma::vec halves = arma::floor(steps(100) / 50);
  CHECK(has_note(test(data.x, data.y, line, {.cluster = halves, .time = t}), "short_series"));
}
