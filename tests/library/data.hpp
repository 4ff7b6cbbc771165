#pragma once

#include <doctest/doctest.h>

#include <armadillo>
#include <cstdint>
#include <functional>

#include "kernstop/kernstop.hpp"
#include "studies/scenario.hpp"

namespace kernstop::testing {

struct Data {
  arma::mat x;
  arma::vec y;
};

inline const Options line{.null = Null::linear()};

Data draw(std::size_t n, const synthetic::Scenario& scenario, std::uint64_t seed);

/// Columns of independent noise for the design `x`.
arma::mat draw_noise(const arma::mat& x, synthetic::Noise noise, std::size_t columns,
                     std::uint64_t seed);

/// Columns of standard normal values.
arma::mat normals(std::size_t rows, std::size_t columns, std::uint64_t seed);

/// Each column as an autoregression of order 1, with the old values as its shocks.
arma::mat autoregressive(arma::mat shocks, double correlation);

/// The share of the results for which `holds`.
double share_of(const TestResults& results, const std::function<bool(const TestResult&)>& holds);

/// The share of rejections at level 0.05.
double rejected(const TestResults& results);

/// Checks that a rate over so many draws is that of a test of level 0.05.
void check_size(double rate, std::size_t draws);

/// For `CHECK(value == within(expected, relative))`.
inline doctest::Approx within(double expected, double relative) {
  return doctest::Approx(expected).epsilon(relative).scale(1e-300);
}

/// Four standard errors of a frequency: a sound test strays further once in 16,000 seeds.
double monte_carlo_margin(double probability, std::size_t draws);

}  // namespace kernstop::testing

/// Checks that `expression` throws an `Exception` whose message holds `part`.
#define CHECK_REFUSED(Exception, expression, part) \
  CHECK_THROWS_WITH_AS(expression, doctest::Contains(part), Exception)
