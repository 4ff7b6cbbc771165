// The notes that cast doubt on a verdict.

#include "library/data.hpp"
#include "library/named_columns.hpp"

using namespace kernstop;
using namespace kernstop::testing;

namespace {

constexpr std::size_t rows = 500;
constexpr std::size_t draws = 100;
/// How often each response, with a label of 50 clusters left unused, gets a note.
double noted(const arma::vec& x, const arma::mat& y, std::string_view code) {
  NamedColumns table;
  table.add("x", x).add("id", arma::repmat(arma::regspace(1, 50), 10, 1));
  Variables variables{.predictors = {"x"}, .watch = {"id"}};
  for (std::size_t j = 0; j < y.n_cols; ++j) {
    table.add(variables.responses.emplace_back("y" + std::to_string(j)), y.col(j));
  }
  return share_of(test_each(table, variables, line),
                  [&](const TestResult& each) { return has_note(each, code); });
}

}  // namespace

TEST_CASE("correlation that was not declared is noticed") {
  const arma::vec x = draw(rows, {}, 1).x;
  const double least = 0.9 - monte_carlo_margin(0.9, draws);
  CHECK(noted(arma::sort(x), autoregressive(normals(rows, draws, 1), 0.5), "serial_correlation") >
        least);
  const arma::mat levels = arma::repmat(normals(50, draws, 2), 10, 1);
  CHECK(noted(x, normals(rows, draws, 3) + 0.65 * levels, "clustered_rows") > least);
}

TEST_CASE("a wrong model on sorted rows is not taken for correlation") {
  const arma::vec x = arma::sort(draw(rows, {}, 4).x);
  const arma::mat y = normals(rows, draws, 4).each_col() + 2 * arma::cos(13 * x);
  for (const char* code : {"serial_correlation", "clustered_rows"}) {
    CHECK(noted(x, y, code) < 0.02 + monte_carlo_margin(0.02, draws));
  }
}

TEST_CASE("a bend along a predictor of whole clusters is told from the clusters' own levels") {
  const arma::vec x = arma::repmat(draw(50, {}, 5).x, 10, 1);
  const arma::mat noise = normals(rows, draws, 5);
  CHECK(noted(x, noise.each_col() + 2 * arma::cos(13 * x), "clustered_rows") <
        0.02 + monte_carlo_margin(0.02, draws));
  CHECK(noted(x, noise + 0.65 * arma::repmat(normals(50, draws, 6), 10, 1), "clustered_rows") >
        0.9 - monte_carlo_margin(0.9, draws));
}

TEST_CASE("correlation along a date is noticed in shuffled rows") {
  struct Dated : NamedColumns {
    std::vector<Column> columns() const override {
      std::vector<Column> all = NamedColumns::columns();
      all.back().is_date = true;
      return all;
    }
  } table;
  const arma::uvec order = arma::sort_index(normals(rows, 1, 5));
  table.add("x", draw(rows, {}, 5).x)
      .add("y", arma::vec(autoregressive(normals(rows, 1, 6), 0.6))(order))
      .add("day", 86400 * arma::conv_to<arma::vec>::from(order));
  const TestResult result =
      test(table, {.responses = {"y"}, .predictors = {"x"}, .watch = {"day"}});
  CHECK(has_note(result, "serial_correlation", "Variables::time = \"day\""));
}

TEST_CASE("a rejection that rests on few rows says so") {
  Data data = draw(2000, {.amplitude = 0.5}, 7);
  CHECK(test(data.x, data.y, line).notes.empty());
  arma::vec group = arma::zeros(2000);
  group.head(15).ones();
  const TestResult result = test(group, normals(2000, 1, 7) + 3 * group);
  CHECK(result.p_value < 0.05);
  CHECK(has_note(result, "thin_evidence", "about 15 of the 2000 rows"));
}

TEST_CASE("outliers that hold most of the residual variance are counted") {
  Data data = draw(1000, {}, 8);
  for (std::size_t i = 0; i < 20; ++i) data.y[50 * i] += i % 2 == 0 ? 20 : -20;
  CHECK(has_note(test(data.x, data.y, line), "outlying_residuals", "20 of the 1000 rows"));
}
