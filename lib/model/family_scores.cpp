#include "model/family_scores.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/distribution.hpp"

namespace kernstop {
namespace {

/// Writes the score, information and slope of each row, given its linear predictor.
void write_family_scores(const Layout& layout, const Distribution& distribution,
                         const RawRows& rows, const double* eta, const ScoreColumns& out) {
  for (std::size_t i = 0; i < rows.count; ++i) {
    const Mean mean = mean_at(distribution.link(), eta[i]);
    const double factor =
        prior_weight(layout, rows[i]) * mean.slope / distribution.variance(mean.value);
    const double information = factor * mean.slope;
    // A row made up from several may have a mean that the family does not allow.
    const bool is_allowed = information >= 0 && std::isfinite(information);
    out.information[i] = is_allowed ? information : 0;
    out.slopes[i] = mean.slope;
    if (out.scores.columns == 0) continue;
    const double expected = layout.is_predicted ? rows[i][layout.inputs - 1] : mean.value;
    out.scores[0][i] = is_allowed ? (rows[i][layout.first_response] - expected) * factor : 0;
  }
}

/// All of a family's function but `write` and `write_fitted`.
ScoreFunction family_function(const NullFit& null_fit) {
  ScoreFunction function = function_of_design(null_fit.data.layout(), null_fit.design);
  function.sensitivity = ScoreFunction::Sensitivity::information;
  function.writes_slopes = true;
  function.predicts_means = true;
  if (const Link link = null_fit.family.effective_link(); link != Link::identity) {
    function.fitted_name = fmt::format("{} of the fitted value", to_string(link));
  }
  return function;
}

/// Whether the sample holds all the rows, and each is one unweighted trial.
bool is_known_to_be_binary(const NullFit& null_fit) {
  const Layout& layout = null_fit.data.layout();
  const RawRows rows = null_fit.data.sample();
  if (null_fit.family.kind != Family::Kind::binomial || rows.count < null_fit.n()) return false;
  for (std::size_t i = 0; i < rows.count; ++i) {
    const double y = rows[i][layout.first_response];
    if ((y != 0 && y != 1) || prior_weight(layout, rows[i]) != 1) return false;
  }
  return true;
}

}  // namespace

void score_coefficients(NullFit& null_fit, const arma::vec& coefficients, const Options& options) {
  const Layout& layout = null_fit.data.layout();
  const Distribution distribution(null_fit.family);
  const Design& design = null_fit.design;
  ScoreFunction function = family_function(null_fit);
  function.write = [&layout, distribution, design, coefficients](
                       const RawRows& rows, std::span<const std::size_t>, const ScoreColumns& out) {
    double eta[simd::tile_rows];
    write_ones(rows, eta);
    design.write(rows, eta, out.design);
    write_linear_predictor(layout, out.design, coefficients.memptr(), rows, eta);
    write_family_scores(layout, distribution, rows, eta, out);
  };
  adopt(null_fit, std::move(function), options);

  null_fit.coefficients = coefficients + null_fit.to_basis * null_fit.explained;
  null_fit.centres = {0};
  const auto write_fitted = [&layout, design, fitted = null_fit.coefficients](
                                const RawRows& rows, std::size_t, double* out) {
    write_linear_predictor(layout, design, fitted.memptr(), rows, out);
  };
  null_fit.function.write_fitted = write_fitted;
  // A spline's fitted chances follow the noise too closely to give its law.
  if (!is_known_to_be_binary(null_fit) || has_smooth_term(layout)) return;
  null_fit.function.write_binary_law = [write_fitted, link = distribution.link()](
                                           const RawRows& rows, simd::View out) {
    write_fitted(rows, 0, out[0]);
    for (double& each : std::span(out[0], rows.count)) each = mean_at(link, each).value;
    std::fill_n(out[1], rows.count, 1.0);
  };
}

void score_predictions(NullFit& null_fit, const Options& options) {
  const Layout& layout = null_fit.data.layout();
  const Distribution distribution(null_fit.family);
  const std::size_t predicted = layout.inputs - 1;
  const double typical = null_fit.data.moments()[layout.first_response].mean;
  const bool is_binomial = null_fit.family.kind == Family::Kind::binomial;
  // Writes the link of each prediction, once that is held off the family's edges by a share of the
  // mean response's distance from them.
  const auto held_off_by = [=](double margin) {
    const double most = is_binomial ? 1 - margin * (1 - typical) : HUGE_VAL;
    return [=](const RawRows& rows, std::size_t, double* out) {
      for (std::size_t i = 0; i < rows.count; ++i) {
        const double mean = std::clamp(rows[i][predicted], margin * typical, most);
        out[i] = link_of(distribution.link(), mean);
      }
    };
  };
  constexpr double least_margin = 1e-3;
  // Any weights give a valid test. With these a certainty that fails counts as ten failures of the
  // mean response would, and not as so many that nothing else shows.
  constexpr double margin_for_weights = 0.1;
  ScoreFunction function = family_function(null_fit);
  function.write_fitted = held_off_by(least_margin);
  function.write = [&layout, distribution,
                    write_eta = held_off_by(is_binomial ? margin_for_weights : least_margin)](
                       const RawRows& rows, std::span<const std::size_t>, const ScoreColumns& out) {
    double eta[simd::tile_rows];
    write_eta(rows, 0, eta);
    write_family_scores(layout, distribution, rows, eta, out);
  };
  adopt(null_fit, std::move(function), options);

  null_fit.coefficients.set_size(0, 1);
  null_fit.centres = {0};
  null_fit.deviances = {fold(null_fit.context, null_fit.data, "weighing the predictions", 0.0,
                             [&](const RawRows& rows, double& sum) {
                               for (std::size_t i = 0; i < rows.count; ++i) {
                                 // A prediction of certainty that fails would make the deviance
                                 // infinite.
                                 const double mean = std::clamp(rows[i][predicted], 1e-15 * typical,
                                                                is_binomial ? 1 - 1e-15 : HUGE_VAL);
                                 sum +=
                                     prior_weight(layout, rows[i]) *
                                     distribution.deviance(rows[i][layout.first_response], {mean});
                               }
                             })};
}

}  // namespace kernstop
