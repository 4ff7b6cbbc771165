#include "engine/verdict.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "explain/departure_fit.hpp"
#include "law/combination.hpp"
#include "settings/kernel_words.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// The joint kernels count double at this many rows or clusters, and at most so many times over.
/// A cluster's score is a sum, and so nearer to normal than a row's.
constexpr double rows_for_double_weight = 100;
constexpr double clusters_for_double_weight = 40;
constexpr double most_joint_weight = 10;
/// Most misses lie in one predictor. These weights stand beside the pairs' own weight of 1.
constexpr double joint_beside_pairs = 0.7;
constexpr double singles_beside_pairs = 1.6;

template <class Result>
void set_p_value(Result& result, double log_p) {
  require<NumericalError>(std::isfinite(log_p), "the logarithm of a p-value came out as {}", log_p);
  result.p_value = std::exp(log_p);
  result.log10_p = log_p / std::numbers::ln10 + 0.0;  // Adding zero turns -0 into 0.
}

/// The weight of the joint kernels' p-value beside that of each family of terms. Where few rows or
/// clusters hold the noise, a term's test cannot reach the small p-value that its correction needs,
/// and its share of the level would go to waste.
double joint_weight(const Scores& model, std::size_t response, const TestResult& result) {
  const arma::vec squares = arma::square(residuals_at(model, response, model.data.sample()));
  const double normal_kurtosis = 3;
  const double rows = static_cast<double>(model.n()) * normal_kurtosis *
                      std::pow(arma::mean(squares), 2) /
                      (arma::mean(arma::square(squares)) + 1e-300);
  const double scarcity = std::max(rows_for_double_weight / rows,
                                   clusters_for_double_weight / independent_units(result));
  return std::min(1 + std::pow(scarcity, 3), most_joint_weight);
}

}  // namespace

std::optional<double> judge_kernels(const LogPValues& log_p, TestResult& result) {
  std::vector<double> informative;
  for (std::size_t k = 0; k < log_p.size(); ++k) {
    Component& component = result.components[k];
    const std::optional<double>& own = log_p[k];
    set_p_value(component, own.value_or(0));
    if (own) {
      informative.push_back(*own);
    } else {
      add_note(result, {Code("kernel_left_out"),
                        fmt::format("{} cannot tell structure from noise here, and is left out",
                                    describe(component)),
                        {.is_detail = true}});
    }
    if (component.log10_p < result.components[result.evidence.component].log10_p)
      result.evidence.component = k;
  }
  if (informative.empty()) return std::nullopt;
  return combine_log_p(informative);
}

double combine_with_terms(const Scores& model, double joint_log_p, Tests& tests,
                          const TestResult& result) {
  std::vector<double> log_p = {joint_log_p};
  for (const terms::Leader& leader : tests.leaders) {
    if (leader.log_p < std::ranges::min(log_p)) tests.strongest_leader = log_p.size() - 1;
    log_p.push_back(leader.log_p);
  }
  std::vector<double> weights;
  if (!tests.leaders.empty()) weights = {joint_weight(model, tests.response, result)};
  if (tests.leaders.size() == 1) weights[0] += 1;  // The share of the missing family.
  if (tests.leaders.size() == 2) {
    // What few rows add to the joint kernels keeps its proportion to both families.
    const double added = (weights[0] - 1) * (singles_beside_pairs + 1) / 2;
    weights = {joint_beside_pairs + added, singles_beside_pairs};
  }
  return combine_log_p(log_p, weights);
}

void give_verdict(double log_p, TestResult& result) {
  set_p_value(result, std::min(log_p + std::log(static_cast<double>(result.comparisons)), 0.0));
}

}  // namespace kernstop
