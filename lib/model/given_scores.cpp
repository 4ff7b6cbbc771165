#include "model/given_scores.hpp"

#include <cmath>

#include "plan/plan.hpp"

namespace kernstop {
namespace {

void copy_column(const RawRows& rows, std::size_t column, double* out) {
  for (std::size_t i = 0; i < rows.count; ++i) out[i] = rows[i][column];
}

/// Were the score an event's indicator less its chance, this would be the chance.
double chance_behind(double score) {
  return score > 0 ? 1 - score : -score;
}

/// Scores show that they are such a difference in two ways. In a logistic model the information is
/// the event's variance. For a quantile the chance is the same in all rows, but for the few on the
/// fitted line, whose scores lie between the two values.
decltype(ScoreFunction::write_binary_law) binary_law_of(const Dataset& data) {
  constexpr double tolerance = 1e-9;
  const Layout& layout = data.layout();
  if (!layout.weight || data.rows() > plan::most_binary_rows) return {};
  const std::size_t score = layout.first_response;
  const std::size_t information = *layout.weight;
  const RawRows rows = data.sample();
  const double common = -data.moments()[score].least;
  bool is_logistic = true;
  std::size_t between = 0;
  for (std::size_t i = 0; i < rows.count; ++i) {
    const double chance = chance_behind(rows[i][score]);
    is_logistic = is_logistic && std::abs(chance * (1 - chance) - rows[i][information]) < tolerance;
    between += std::abs(chance - common) < tolerance ? 0 : 1;
  }
  const bool is_quantile = std::abs(data.moments()[score].most + common - 1) < tolerance &&
                           common > 0 && common < 1 && between <= 2 * layout.adjusters;
  if (!is_logistic && !is_quantile) return {};
  return [=](const RawRows& some, simd::View out) {
    for (std::size_t i = 0; i < some.count; ++i) {
      out[0][i] = is_logistic ? chance_behind(some[i][score]) : common;
      out[1][i] = is_logistic ? 1 : common * (1 - common) / some[i][information];
    }
  };
}

}  // namespace

ScoreFunction given_scores(const Dataset& data) {
  using enum ScoreFunction::Sensitivity;
  const Layout& layout = data.layout();
  ScoreFunction function{.width = layout.adjusters,
                         .sensitivity = layout.weight ? information : derivative,
                         .can_be_refitted = false};
  function.write = [&layout](const RawRows& rows, std::span<const std::size_t> responses,
                             const ScoreColumns& out) {
    for (std::size_t j = 0; j < layout.adjusters; ++j)
      copy_column(rows, layout.predictors + j, out.design[j]);
    if (!responses.empty()) copy_column(rows, layout.first_response, out.scores[0]);
    if (layout.weight) copy_column(rows, *layout.weight, out.information);
    for (std::size_t j = 0; j < layout.derivative.size(); ++j)
      copy_column(rows, layout.derivative[j], out.derivative[j]);
  };
  function.write_binary_law = binary_law_of(data);
  if (layout.linear_predictor) {
    function.fitted_name = "linear predictor";
    function.write_fitted = [column = *layout.linear_predictor](const RawRows& rows, std::size_t,
                                                                double* out) {
      copy_column(rows, column, out);
    };
  }
  for (std::size_t j = layout.predictors; j < layout.inputs; ++j) {
    const Moments& z = data.moments()[j];
    if (!z.is_constant()) function.sloped_columns.push_back(j);
    function.spans_constants = function.spans_constants || (z.is_constant() && z.most != 0);
  }
  return function;
}

}  // namespace kernstop
