#include "library/data.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

/// BLAS and LAPACK call this on a bad argument. Their own version prints a line and carries on.
extern "C" void xerbla_(const char* routine, const int* argument, std::size_t length) {
  FAIL_CHECK("argument ", *argument, " of ", std::string(routine, length), " is illegal");
}

namespace kernstop::testing {

Data draw(std::size_t n, const synthetic::Scenario& scenario, std::uint64_t seed) {
  Data data{arma::mat(n, scenario.dimension), arma::vec(n)};
  std::vector<double> row(scenario.dimension + 1);
  for (std::size_t i = 0; i < n; ++i) {
    synthetic::draw_row(scenario, Random(seed).stream(1000).stream(i), row);
    for (std::size_t j = 0; j < scenario.dimension; ++j) data.x(i, j) = row[j];
    data.y[i] = row.back();
  }
  return data;
}

arma::mat draw_noise(const arma::mat& x, synthetic::Noise noise, std::size_t columns,
                     std::uint64_t seed) {
  Random random = Random(seed).stream(1001);
  arma::mat values(x.n_rows, columns);
  for (std::size_t j = 0; j < columns; ++j) {
    for (std::size_t i = 0; i < x.n_rows; ++i) {
      values(i, j) = synthetic::draw_noise(noise, x(i, 0), random);
    }
  }
  return values;
}

arma::mat normals(std::size_t rows, std::size_t columns, std::uint64_t seed) {
  return draw_noise(arma::zeros(rows), synthetic::Noise::gaussian, columns, seed);
}

arma::mat autoregressive(arma::mat shocks, double correlation) {
  shocks.row(0) /= std::sqrt(1 - correlation * correlation);
  for (std::size_t i = 1; i < shocks.n_rows; ++i) shocks.row(i) += correlation * shocks.row(i - 1);
  return shocks;
}

double share_of(const TestResults& results, const std::function<bool(const TestResult&)>& holds) {
  REQUIRE(results.untested.empty());
  return static_cast<double>(std::ranges::count_if(results.tested, holds)) /
         static_cast<double>(results.tested.size());
}

double rejected(const TestResults& results) {
  return share_of(results, [](const TestResult& each) { return each.p_value < 0.05; });
}

void check_size(double rate, std::size_t draws) {
  CAPTURE(rate);
  CHECK(std::abs(rate - 0.05) < monte_carlo_margin(0.05, draws));
}

double monte_carlo_margin(double probability, std::size_t draws) {
  return 4 * std::sqrt(probability * (1 - probability) / static_cast<double>(draws));
}

}  // namespace kernstop::testing
