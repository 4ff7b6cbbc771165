// A model that is given by its scores, against the built-in fits and the dense formulae.

#include <cmath>

#include "engine/assess.hpp"
#include "library/data.hpp"
#include "library/named_columns.hpp"
#include "model/null_fit.hpp"
#include "noise/row_variances.hpp"

using namespace kernstop;
using namespace kernstop::testing;

namespace {

/// A line in x, which shares a shock with the noise, fitted by the instrument z. The instrument is
/// skewed and acts on x through a curve, so that the design and the derivative are far apart. With
/// a `strength` of 1 the curve nearly cancels its slope, which makes it a weak instrument.
struct InstrumentedLine {
  InstrumentedLine(std::size_t n, std::uint64_t seed, double bend = 0, std::size_t cluster_size = 1,
                   double strength = 3) {
    const arma::mat shocks = normals(n, 4, seed);
    const arma::vec id = arma::floor(arma::regspace(0, n - 1) / cluster_size);
    const arma::vec z = arma::exp(shocks.col(0) / 2);
    const arma::vec noise =
        shocks.col(1) + arma::vec(shocks.col(3))(arma::conv_to<arma::uvec>::from(id));
    const arma::vec x = strength * z + 2 * arma::sin(3 * z) + noise / 2 + shocks.col(2) / 2;
    const arma::vec y = x + bend * arma::square(z) + noise;
    design = arma::join_rows(arma::ones(n), z);
    derivative = arma::join_rows(arma::ones(n), x);
    score = y - derivative * arma::solve(design.t() * derivative, design.t() * y);
    table.add("u", score)
        .add("one", arma::ones(n))
        .add("z", z)
        .add("x", x)
        .add("id", id)
        .add("y", y);
  }

  arma::mat design;
  arma::mat derivative;
  arma::vec score;
  NamedColumns table;
  Variables variables{
      .predictors = {"z"}, .adjust = {"one", "z"}, .score = "u", .derivative = {"one", "x"}};
};

}  // namespace

TEST_CASE("the scores of a Poisson fit give the test of that fit") {
  constexpr std::size_t n = 800;
  const arma::vec x = normals(n, 1, 1) / 2;
  const arma::vec mean = arma::exp(3 + x + 0.02 * arma::square(x));
  const arma::vec y = arma::round(mean + arma::sqrt(mean) % normals(n, 1, 2) / 2);
  const TestResult fitted = test(
      x, y,
      {.null = Null::linear(), .kernel = Kernel::gaussian(), .family = Family::named("poisson")});
  const auto& coefficients = fitted.null_model.coefficients;
  const arma::vec mu = arma::exp(coefficients.at(0).estimate.value_or(0) +
                                 coefficients.at(1).estimate.value_or(0) * x);

  NamedColumns table;
  table.add("u", y - mu).add("w", mu).add("one", arma::ones(n)).add("x", x).add("twice", 2 * x);
  const TestResult given =
      test(table,
           {.predictors = {"x"}, .adjust = {"one", "x", "twice"}, .score = "u", .information = "w"},
           {.kernel = Kernel::gaussian(), .solver = Solver::exact});
  CHECK(given.null_rank == 2);
  CHECK(given.null_model.score == "u");
  CHECK(given.components[0].z == doctest::Approx(fitted.components[0].z).epsilon(1e-3));
  CHECK(given.log10_p == doctest::Approx(fitted.log10_p).epsilon(1e-3));
}

TEST_CASE("the scores of a small logistic fit are judged by the model's own law, as that fit is") {
  constexpr std::size_t n = 150;
  const arma::vec x = normals(n, 1, 1);
  const auto y = arma::conv_to<arma::vec>::from(normals(n, 1, 2) < (x + arma::square(x)) / 3 - 1.5);
  const TestResult fitted = test(
      x, y,
      {.null = Null::linear(), .kernel = Kernel::gaussian(), .family = Family::named("binomial")});
  const auto& coefficients = fitted.null_model.coefficients;
  const arma::vec chance = 1 / (1 + arma::exp(-coefficients.at(0).estimate.value_or(0) -
                                              coefficients.at(1).estimate.value_or(0) * x));
  // Scaled scores are the same model, but no longer show that they come from 0 and 1.
  const auto log10_p = [&](double scale) {
    NamedColumns table;
    table.add("u", scale * (y - chance)).add("w", scale * chance % (1 - chance));
    table.add("one", arma::ones(n)).add("x", x);
    return test(table,
                {.predictors = {"x"}, .adjust = {"one", "x"}, .score = "u", .information = "w"},
                {.kernel = Kernel::gaussian()})
        .log10_p;
  };
  CHECK(log10_p(1) == within(fitted.log10_p, 1e-3));
  CHECK(log10_p(0.5) != within(fitted.log10_p, 1e-2));
}

TEST_CASE("the scores of a high quantile keep the level on few rows, under uneven information") {
  constexpr std::size_t n = 120;
  constexpr std::size_t draws = 2000;
  constexpr double normal_quantile = 1.2815515655;  // At 0.9.
  double rejections = 0;
  for (std::uint64_t seed = 0; seed < draws; ++seed) {
    const arma::mat drawn = normals(n, 2, seed);
    NamedColumns table;
    table.add("u", arma::conv_to<arma::vec>::from(drawn.col(1) > normal_quantile) - 0.1);
    table.add("w", arma::exp(drawn.col(0) / 2)).add("one", arma::ones(n)).add("x", drawn.col(0));
    const TestResult result =
        test(table, {.predictors = {"x"}, .adjust = {"one", "x"}, .score = "u", .information = "w"},
             {.kernel = Kernel::gaussian(), .threads = 1});
    rejections += result.p_value < 0.05 ? 1 : 0;
  }
  check_size(rejections / draws, draws);
}

TEST_CASE("with a derivative the scores' covariance is that of the oblique projection") {
  InstrumentedLine model(150, 1);
  const Options options{.kernel = Kernel::gaussian()};
  const Context context(options);
  const Dataset data = Dataset::load(context, model.table, model.variables, options);
  const NullFit fitted = fit_null_model(context, data, options);
  const Eigensystem system = decompose_for_test(fitted, options).at(0);

  const arma::mat& z = model.design;
  const arma::mat u = values_at(fitted, system.vectors.leading(4), data.sample());
  const arma::mat projected =
      u - z * arma::solve(model.derivative.t() * z, model.derivative.t() * u);
  const arma::vec r = model.score / fitted.residual_unit(0);
  CHECK(arma::dot(r, r) == within(150, 1e-10));
  CHECK(arma::approx_equal(system.scores.head_rows(4), projected.t() * r, "absdiff", 1e-8));

  // The rows' variances are those of any model, and need only the design.
  const std::size_t only = 0;
  const arma::vec variances =
      collect_tiles({fitted, {&only, 1}}, "", 1,
                    [own = RowVariances(fitted, {&only, 1})](
                        const Tile& tile, simd::View out) mutable { own.write(tile, out); });
  const arma::mat expected = projected.t() * (projected.each_col() % variances);
  CHECK(arma::approx_equal(choose_noise_model(fitted, options)->covariance(fitted, 0, system, 4),
                           expected, "absdiff", 1e-8));
  CHECK_FALSE(arma::approx_equal(u.t() * (u.each_col() % variances), expected, "absdiff", 0.1));
}

TEST_CASE("a derivative that is the design gives the test of least squares") {
  InstrumentedLine model(200, 5);
  model.variables.derivative = model.variables.adjust;
  const double oblique = test(model.table, model.variables, {.solver = Solver::exact}).log10_p;
  model.variables.derivative = {};
  model.variables.information = "one";
  CHECK(test(model.table.rewound(), model.variables, {.solver = Solver::exact}).log10_p ==
        within(oblique, 1e-6));
}

TEST_CASE("scores that solve their equations only roughly give the same test") {
  InstrumentedLine model(300, 2);
  const double solved = test(model.table, model.variables).log10_p;
  model.variables.score = "y";  // The scores at coefficients of zero.
  CHECK(test(model.table.rewound(), model.variables).log10_p == within(solved, 1e-6));
}

TEST_CASE("instrumental variables keep the level, which the orthogonal projection loses") {
  constexpr std::size_t draws = 400;
  double oblique = 0;
  double clustered = 0;
  double orthogonal = 0;
  double weak = 0;
  const Options options{.kernel = Kernel::gaussian(), .threads = 1};
  for (std::uint64_t seed = 0; seed < draws; ++seed) {
    InstrumentedLine model(300, seed);
    oblique += test(model.table, model.variables, options).p_value < 0.05 ? 1 : 0;
    const Variables weighted{
        .predictors = {"z"}, .adjust = {"one", "z"}, .score = "u", .information = "one"};
    orthogonal += test(model.table.rewound(), weighted, options).p_value < 0.05 ? 1 : 0;
    InstrumentedLine faint(300, seed, 0, 1, 1);
    weak += test(faint.table, faint.variables, options).p_value < 0.05 ? 1 : 0;
    InstrumentedLine grouped(300, seed, 0, 6);
    grouped.variables.cluster = "id";
    clustered += test(grouped.table, grouped.variables, options).p_value < 0.05 ? 1 : 0;
  }
  check_size((oblique + clustered) / (2 * draws), 2 * draws);
  for (const double count : {oblique, clustered, weak})
    CHECK(count / draws < 0.05 + monte_carlo_margin(0.05, draws));
  CHECK(orthogonal / draws > 0.05 + monte_carlo_margin(0.05, draws));
}

TEST_CASE("a model with a derivative is rejected when wrong, and gets one term, on many rows too") {
  for (const std::size_t n : {2000, 50000}) {
    InstrumentedLine model(n, 3, 0.5);
    const TestResult result = test(model.table, model.variables);
    CHECK(result.p_value < 1e-4);
    CHECK(result.terms.value().size() == 1);
  }
}

TEST_CASE("a term in an instrument gets a caution") {
  InstrumentedLine model(2000, 3, 0.5);
  CHECK_FALSE(has_note(test(model.table, model.variables), "along_instrument", "'z'"));
  model.variables.instruments = {"z"};
  CHECK(has_note(test(model.table.rewound(), model.variables), "along_instrument", "'z'"));
  model.variables.instruments = {"x"};
  CHECK_REFUSED(OptionError, test(model.table.rewound(), model.variables), "not a predictor");
  CHECK_REFUSED(
      OptionError,
      test(model.table.rewound(), {.responses = {"y"}, .predictors = {"z"}, .instruments = {"z"}}),
      "goes with Variables::score");
}

TEST_CASE("scores that are not a whole model, or come with another, are refused by name") {
  InstrumentedLine model(100, 4);
  const auto with = [&](const auto& change, const Options& options = {}) {
    Variables variables = model.variables;
    change(variables);
    return test(model.table.rewound(), variables, options);
  };
  CHECK_REFUSED(OptionError, with([](Variables& v) { v.derivative = {}; }), "needs either");
  CHECK_REFUSED(OptionError, with([](Variables& v) { v.information = "one"; }), "needs either");
  CHECK_REFUSED(OptionError, with([](Variables& v) { v.derivative = {"x"}; }),
                "one for each of the 2");
  CHECK_REFUSED(OptionError, with([](Variables& v) { v.weights = "one"; }), "Variables::weights");
  CHECK_REFUSED(OptionError, with([](Variables& v) { v.time = "id"; }), "Variables::time");
  CHECK_REFUSED(OptionError, with([](Variables&) {}, {.calibration = Calibration::gaussian}),
                "Options::calibration");
  CHECK_REFUSED(DataError, with([](Variables& v) {
                  v.derivative = {"one", "one"};
                }),
                "does not identify");
  CHECK_REFUSED(OptionError, fit(model.table.rewound(), model.variables), "Variables::score");
}
