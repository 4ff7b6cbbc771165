#include "spread/spread_scores.hpp"

#include <algorithm>
#include <cmath>

#include "rows/agreement.hpp"
#include "terms/family_refit.hpp"
#include "terms/naming.hpp"

namespace kernstop {
namespace {

/// Huber's loss of a residual, less the line that cancels the error in the fitted mean.
struct SpreadScore {
  double corner = HUGE_VAL;
  double mean_slope = 0;   ///< Of the loss, over the rows.
  double mean_growth = 1;  ///< The loss's rise with the logarithm of the scale.
  double mean_loss = 0.5;

  double slope(double e) const { return std::clamp(e, -corner, corner); }
  double loss(double e) const { return slope(e) * (e - slope(e) / 2); }
  double operator()(const StandardResidual& row) const {
    const double lean = mean_slope + mean_growth * row.skewness / 2;
    return (loss(row.value) - mean_loss - lean * row.value) / mean_growth;
  }

  auto fields() { return std::tie(corner, mean_slope, mean_growth, mean_loss); }
};

/// The square is best for normal noise, and the absolute value for heavy tails. Where the noise's
/// shape varies, only the square has the same mean in every row.
SpreadScore choose_score(const Scores& mended, const ResponseLaw& law) {
  if (!has_common_shape(law)) return {};
  std::vector<double> values;
  for (const StandardResidual& row : standard_residuals(mended, law, mended.data.large_sample())) {
    if (row.information > 0) values.push_back(row.value);
  }
  const arma::vec e(values);
  const double square = e.empty() ? 0 : arma::mean(arma::square(e));
  if (!(square > 0)) return {};
  const arma::vec fourths = arma::square(arma::square(e));
  const double excess = arma::mean(fourths) / (square * square) - 3;
  // For normal noise the mean absolute value is 0.8 standard deviations.
  const double scale = arma::mean(arma::abs(e)) / 0.8;
  SpreadScore score{scale * std::clamp(4 / (1 + std::max(excess, 0.0)), 0.5, 2.0), 0, 0, 0};
  const auto count = static_cast<double>(e.n_elem);
  for (const double each : e) {
    score.mean_slope += score.slope(each) / count;
    score.mean_growth += score.slope(each) * each / count;
    score.mean_loss += score.loss(each) / count;
  }
  return score;
}

/// The fitted value holds each row's own noise, whose size is what the score measures. That shifts
/// a test along it by at most p over the root of the noise variances that the model explains.
bool fitted_value_is_clear(const Scores& model) {
  const RawRows sample = model.data.sample();
  arma::vec fitted(sample.count);
  for (std::size_t first = 0; first < sample.count; first += simd::tile_rows) {
    model.function.write_fitted(
        sample.slice(first, std::min(simd::tile_rows, sample.count - first)), 0, &fitted[first]);
  }
  const double explained =
      static_cast<double>(model.n()) * std::pow(arma::stddev(fitted) / model.residual_unit(0), 2);
  return agreed(model.context, explained) >
         10 * std::pow(static_cast<double>(model.null_rank()), 2);
}

}  // namespace

MendedMean mend_mean(const NullFit& null_fit, const Options& options) {
  Options of_mean{.memory = options.memory, .communicator = options.communicator};
  const std::unique_ptr<NoiseModel> noise = choose_noise_model(null_fit, of_mean);
  terms::Search search(null_fit, 0, terms::predictor_coordinates(null_fit), *noise);
  terms::Naming naming = terms::name_terms(search, search.leaders(1), plan::default_max_terms);
  std::vector<MissedTerm> listed;
  for (const terms::NamedTerm& term : naming.terms) listed.push_back(term.summary);
  if (!naming.mended) return {null_fit, listed, listed.empty()};
  if (!null_fit.family.is_linear()) {
    terms::FamilyRefit refit(null_fit, null_fit.family);
    for (const terms::NamedTerm& term : naming.terms)
      naming.mended.emplace(refit.with(term.columns));
  }
  return {std::move(*naming.mended), listed};
}

bool has_common_shape(const ResponseLaw& law) {
  return law.family.kind == Family::Kind::gaussian ||
         (law.family.kind == Family::Kind::gamma && !law.layout->weight);
}

std::vector<StandardResidual> standard_residuals(const Scores& mended, const ResponseLaw& law,
                                                 const RawRows& rows) {
  constexpr double least_left = 1e-6;
  const RowReader reader(mended, 0);
  const double dispersion = pearson_dispersion(mended, 0);
  const bool is_common = has_common_shape(law);
  std::vector<StandardResidual> all(rows.count);
  for_each_tile(mended, 0, rows, Basis::formed, [&](const Tile& tile, std::size_t first) {
    double leverages[simd::tile_rows];
    write_leverages(mended, tile, leverages);
    for (std::size_t i = 0; i < tile.count; ++i) {
      StandardResidual& row = all[first + i];
      row.mean = reader.mean(tile, i);
      const VarianceCurve curve = law.at(tile.raw[i], row.mean, dispersion).variance();
      const double left = 1 - leverages[i];
      const bool is_one_trial = law.family.kind == Family::Kind::binomial && law.is_count &&
                                prior_weight(*law.layout, tile.raw[i]) == 1;
      if (left < least_left || is_one_trial) {
        row.information = 0;
        continue;
      }
      row.value = reader.pearson(tile, i) / std::sqrt(dispersion * left);
      row.skewness = curve.slope / std::sqrt(curve.value);
      if (!is_common) row.information = 1 / (1 + row.skewness * row.skewness / 2);
    }
  });
  return all;
}

Scores spread_scores(const NullFit& null_fit, const Scores& mended, const ResponseLaw& law,
                     const Options& options) {
  // A negative binomial's theta was chosen to fit the variance, so its derivative is in the design.
  const std::optional<double> theta = law.fits_theta() ? law.family.parameter : std::nullopt;
  ScoreFunction function{.width = theta ? 2U : 1U,
                         .sensitivity = ScoreFunction::Sensitivity::information};
  function.spans_constants = true;
  function.can_be_refitted = false;
  function.write = [&mended, &law, theta,
                    score = agreed(mended.context, choose_score(mended, law))](
                       const RawRows& rows, std::span<const std::size_t>, const ScoreColumns& out) {
    const std::vector<StandardResidual> residuals = standard_residuals(mended, law, rows);
    for (std::size_t i = 0; i < rows.count; ++i) {
      const StandardResidual& row = residuals[i];
      out.design[0][i] = 1;
      if (theta) out.design[1][i] = row.mean / (row.mean + *theta);
      out.information[i] = row.information;
      if (out.scores.columns > 0) out.scores[0][i] = row.information * score(row);
    }
  };
  if (fitted_value_is_clear(null_fit)) {
    function.write_fitted = null_fit.function.write_fitted;
    function.fitted_name = null_fit.function.fitted_name;
    function.fitted_reads_more = null_fit.function.fitted_reads_more;
    function.fitted_is_clear = true;
  }
  Scores spread{null_fit.context, null_fit.data, null_fit.encoding, null_fit.notes};
  adopt(spread, std::move(function), options);
  return spread;
}

}  // namespace kernstop
