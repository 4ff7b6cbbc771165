// What the result must not depend on, and the parts that columns can play.

#include <cmath>
#include <sstream>
#include <utility>

#include "library/data.hpp"
#include "library/plain.hpp"
#include "model/least_squares.hpp"

using namespace kernstop;
using namespace kernstop::testing;
using Kind = Kernel::Kind;
using synthetic::Noise;

namespace {

void check_same(const TestResult& found, const TestResult& expected, double tolerance) {
  CHECK(found.n == expected.n);
  CHECK(found.log10_p == within(expected.log10_p, tolerance));
  REQUIRE(found.components.size() == expected.components.size());
  for (std::size_t k = 0; k < found.components.size(); ++k) {
    CHECK(found.components[k].stop.steps == expected.components[k].stop.steps);
    CHECK(found.components[k].z == within(expected.components[k].z, tolerance));
  }
}

/// Hands over a matrix a few rows at a time.
class Rows : public RowSource {
 public:
  Rows(std::vector<Column> columns, const arma::mat& values)
      : columns_(std::move(columns)), values_(values.t()) {}

  std::vector<Column> columns() const override { return columns_; }

  std::span<const double> next() override {
    const std::size_t count = std::min<std::size_t>(7 * values_.n_rows, values_.n_elem - given_);
    return {values_.memptr() + std::exchange(given_, given_ + count), count};
  }

 private:
  std::vector<Column> columns_;
  arma::mat values_;
  std::size_t given_ = 0;
};

}  // namespace

TEST_CASE("results do not depend on the units and origins of x and y") {
  const Data data =
      draw(300, {.dimension = 2, .design = synthetic::Design::normal, .amplitude = 0.7}, 1);
  const arma::mat shifted =
      arma::join_rows(1.7e9 + 3600 * data.x.col(0), 1e-120 * (data.x.col(1) - 5));
  for (const Solver solver : {Solver::exact, Solver::nystrom, Solver::lanczos, Solver::sketch}) {
    CAPTURE(to_string(solver));
    const Options options{.null = Null::linear(), .solver = solver};
    const TestResult expected = test(data.x, data.y, options);
    check_same(test(shifted, data.y, options), expected, 1e-7);
    check_same(test(data.x, 1e6 - 3 * data.y, options), expected, 1e-7);
    const TestResult tiny = test(data.x, 1e-100 * data.y, options);
    check_same(tiny, expected, 1e-10);
    CHECK(tiny.components[0].statistic == within(1e-200 * expected.components[0].statistic, 1e-10));
  }
}

TEST_CASE("one thread and two agree, and so do rows in memory and rows spooled") {
  for (const auto& [solver, n] :
       {std::pair(Solver::nystrom, 30000), std::pair(Solver::lanczos, 700),
        std::pair(Solver::exact, 1000)}) {
    const std::string_view name = to_string(solver);
    CAPTURE(name);
    const Data data =
        draw(n, {.dimension = 2, .design = synthetic::Design::lognormal, .amplitude = 0.2}, 2);
    Options options{.null = Null::linear(), .solver = solver, .threads = 1};
    if (solver != Solver::nystrom) options.kernel = Kernel::gaussian();
    const TestResult expected = test(data.x, data.y, options);
    options.threads = 2;
    check_same(test(data.x, data.y, options), expected, 1e-10);
    if (solver != Solver::nystrom) continue;
    for (const std::size_t budget : {0, 300000}) {
      options.memory = budget;
      check_same(test(data.x, data.y, options), expected, 1e-10);
    }
  }
}

TEST_CASE("weights, adjusting columns and an offset match the plain recursion") {
  const Data data = draw(90, {.dimension = 4, .amplitude = 1}, 3);
  const arma::mat x = data.x.col(0);
  const Covariates extra{
      .adjust = 5 + data.x.col(1), .offset = 3 * data.x.col(2), .weights = 1 + 9 * data.x.col(3)};
  const arma::vec roots = arma::sqrt(extra.weights / arma::mean(extra.weights));
  const arma::mat gram =
      plain::gram(Kind::gaussian, 0.5, plain::scaled(Kind::gaussian, x)) % (roots * roots.t());
  const std::pair<Null, arma::mat> models[] = {
      {Null::zero(), extra.adjust},
      {Null::linear(), arma::join_rows(arma::ones(90), x, extra.adjust)}};
  for (const auto& [null, design] : models) {
    const auto expected =
        plain::descend(gram, design.each_col() % roots, roots % (data.y - extra.offset));
    for (const Solver solver : {Solver::exact, Solver::nystrom, Solver::lanczos, Solver::sketch}) {
      const Options options{
          .null = null, .kernel = Kernel::gaussian(0.5), .solver = solver, .tolerance = 1e-9};
      const Component found = test(x, data.y, options, extra).components[0];
      CHECK(found.stop.steps == expected.steps);
      CHECK(found.statistic == within(expected.statistic, 1e-7));
      CHECK(found.z == within(expected.z, 1e-7));
    }
  }
}

TEST_CASE("sigma is that of a row of weight one") {
  const Data data = draw(200, {.dimension = 2, .amplitude = 0.3}, 4);
  Options options{.kernel = Kernel::gaussian(), .sigma = 1, .calibration = Calibration::gaussian};
  const TestResult expected = test(data.x, data.y, options);
  options.sigma = 3;
  check_same(test(data.x, data.y, options, {.weights = 9 * arma::ones(200)}), expected, 1e-10);
}

TEST_CASE("a factor matches the plain recursion, whatever its codes") {
  const Data data = draw(120, {.dimension = 2, .amplitude = 1}, 5);
  const arma::vec x = data.x.col(0);
  const arma::vec codes = arma::floor(3 * data.x.col(1));
  arma::mat design = x;
  for (const double code : {0, 1, 2})
    design.insert_cols(0, arma::conv_to<arma::vec>::from(codes == code));
  const arma::mat points = arma::join_rows(plain::scaled(Kind::gaussian, x), codes);
  const auto expected = plain::descend(plain::gram(Kind::gaussian, 1, points, 1), design, data.y);
  const Variables variables{.responses = {"y"}, .predictors = {"x", "g"}};
  const Options options{
      .null = Null::linear(), .kernel = Kernel::gaussian(1), .solver = Solver::exact};
  for (const arma::vec& coded : {codes, arma::vec(3 - codes)}) {
    Rows rows({{"x"}, {"g", true, {"d", "b", "a", "c"}}, {"y"}}, arma::join_rows(x, coded, data.y));
    const TestResult found = test(rows, variables, options);
    CHECK(found.null_rank == 4);
    CHECK(found.components[0].z == within(expected.z, 1e-8));
  }
  Rows stray({{"x"}, {"g", true, {"a", "b"}}, {"y"}}, arma::join_rows(x, codes, data.y));
  CHECK_REFUSED(DataError, test(stray, variables, options), "not the code");
}

TEST_CASE("each of many responses gets the result it would get alone") {
  const arma::mat x = draw(400, {.dimension = 2, .design = synthetic::Design::lognormal}, 6).x;
  arma::mat y = draw_noise(x, Noise::heteroskedastic, 7, 6);
  y.col(1) += 3 * arma::sin(2 * x.col(1));
  y.submat(10, 2, 30, 3).fill(arma::datum::nan);
  y(200, 4) = arma::datum::nan;
  y.col(5).fill(2);
  y.col(6).tail(398).fill(arma::datum::nan);
  const Options options{.null = Null::linear()};
  const auto [tested, untested] = test_each(x, y, options);
  REQUIRE(tested.size() == 5);
  for (std::size_t j = 0; j < 5; ++j) {
    const TestResult alone = test(x, y.col(j), options);
    CHECK(tested[j].response == "y" + std::to_string(j + 1));
    CHECK(tested[j].rows_dropped == alone.rows_dropped);
    CHECK(tested[j].evidence.component == alone.evidence.component);
    check_same(tested[j], alone, 1e-10);
  }
  CHECK(tested[1].p_holm == within(5 * tested[1].p_value, 1e-12));
  REQUIRE(untested.size() == 2);
  CHECK(untested[0].reason == "the response 'y6' is constant, so there is nothing to test");
  CHECK(untested[1].reason.starts_with("too few rows"));
}

TEST_CASE("a response without noise has a finite p-value") {
  const arma::mat x = arma::round(draw(5000, {}, 7).x);
  for (const Calibration calibration :
       {Calibration::robust, Calibration::gaussian, Calibration::normal}) {
    const TestResult result =
        test(x, x, {.stop = Stop::after(1000000), .calibration = calibration});
    CHECK(std::isfinite(result.log10_p));
    CHECK(result.log10_p < -300);
  }
}

TEST_CASE("bad data and bad options are refused with the cause") {
  const auto [x, y] = draw(100, {}, 8);
  arma::vec infinite = y;
  infinite[41] = arma::datum::inf;
  CHECK_REFUSED(DataError, test(x, infinite), "row 42, column 'y'");
  CHECK_REFUSED(DataError, test(x, y.head(99)), "y has 99 rows");
  CHECK_REFUSED(DataError, test(arma::mat(0, 1), arma::vec()), "too few rows");
  CHECK_REFUSED(DataError, test(x, y, {}, {.weights = -arma::ones(100)}), "negative");
  CHECK_REFUSED(DataError, test(x, y, {.null = Null::zero()}, {.offset = y}), "rounding error");
  CHECK_REFUSED(DataError, test(5 * x, y, {.kernel = Kernel::sobolev2(), .scale = Scale::none}),
                "[0, 1]");
  CHECK_REFUSED(DataError, test(x, y, {.kernel = Kernel::gaussian(1e9)}), "too wide");
  CHECK_REFUSED(DataError, test(x, y, {.kernel = Kernel::gaussian(1e-9), .solver = Solver::exact}),
                "no row has a neighbour");
  CHECK_REFUSED(DataError,
                test(x, y, {.null = Null::zero(), .kernel = Kernel::sobolev1(), .step_size = 1}),
                "overshoots");
  CHECK_REFUSED(OptionError, test(x, y, {.tolerance = 0}), "tolerance is 0");
  CHECK_REFUSED(OptionError, test(x, y, {.rank = 100000}), "rank is 100000");
  CHECK_REFUSED(OptionError, test(x, y, {.sigma = -1}), "sigma is -1");
  CHECK_REFUSED(OptionError, Kernel::gaussian(0), "bandwidth is 0");
  CHECK_REFUSED(OptionError, Kernel::named("sobolev1", 1), "no bandwidth");
}

TEST_CASE("progress is reported, and can cancel") {
  const auto [x, y] = draw(5000, {}, 9);
  int calls = 0;
  test(x, y, {.progress = [&](const Progress& progress) {
         CHECK(progress.done <= progress.total.value_or(progress.done));
         return ++calls > 0;
       }});
  CHECK(calls > 3);
  const auto until_kernel = [](const Progress& progress) {
    return progress.stage != "summing the kernel";
  };
  CHECK_THROWS_AS(test(x, y, {.threads = 1, .progress = until_kernel}), Cancelled);
}

TEST_CASE("text output opens with the hypothesis and the verdict") {
  const auto [x, y] = draw(300, {.dimension = 2, .amplitude = 2}, 10);
  std::ostringstream text;
  text << test(x, y, {.null = Null::linear()});
  CHECK(text.str().starts_with(
      "Hypothesis:  the mean of y is linear in x1 and x2.\nVerdict:     rejected"));
}

TEST_CASE("the running least-squares fit equals a dense QR factorisation, at any width and scale") {
  for (const std::size_t width : {1, 7, 30, 70}) {
    for (const double scale : {1.0, 1e-170, 1e170}) {
      arma::mat rows = normals(600, width + 2, width);
      arma::mat orthogonal;
      arma::mat expected;
      arma::qr_econ(orthogonal, expected, rows);
      rows.col(width / 2) *= scale;
      LeastSquares fit = LeastSquares::of_no_rows(width, 2);
      simd::Panel panel;
      for (std::size_t first = 0; first < rows.n_rows; first += simd::tile_rows) {
        const std::size_t count = std::min<std::size_t>(simd::tile_rows, rows.n_rows - first);
        const simd::View tile = panel.resize(count, rows.n_cols);
        simd::load(rows.memptr() + first, rows.n_rows, count, tile);
        fit.add(tile, count);
      }
      fit.top.col(width / 2) /= scale;
      CHECK(arma::abs(arma::abs(fit.top) - arma::abs(expected.head_rows(width))).max() < 1e-11);
      const arma::vec leftover =
          arma::sum(arma::square(expected.tail_rows(2).eval().tail_cols(2))).t();
      CHECK(arma::norm(fit.leftover - leftover) < 1e-10);
    }
  }
}
