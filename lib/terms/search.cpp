#include "terms/search.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "descent/filter.hpp"
#include "model/far_values.hpp"
#include "support/lapack.hpp"

namespace kernstop::terms {
namespace {

constexpr std::uint64_t ranked_rows = 4096;
/// In each family the leader of the screen gets an exact test. So do those behind it, up to this
/// many in all, while their rough p-value is below `promising` after correction. Naming has no use
/// for a leader that is not promising either.
constexpr std::size_t most_exact_tests = 5;
constexpr std::ptrdiff_t most_details_tested = 2;
constexpr double promising = 0.25;
constexpr std::uint64_t least_df_to_test = 3;
/// Of a feature's own size: what is left below this is rounding error.
constexpr double least_remainder = 1e-9;
/// A feature weighted below this many over n is not fitted at all.
constexpr double least_weight = 1e-3;
/// A term of one predictor is the better advice, so the fitted value must be this much stronger.
constexpr double fitted_value_handicap = 0.9;

/// The fitted value holds each row's own noise. Unless the model explains far more than it would by
/// chance, its bends would seem to fit skewed or uneven noise. docs/method.md has the bound.
bool fit_stands_out(const Problem& problem, std::size_t response, const Coordinate& fitted,
                    double noise_level) {
  const auto n = static_cast<double>(problem.n());
  const auto p = static_cast<double>(problem.null_rank());
  const double explained =
      n * std::pow(fitted.sd() / problem.residual_unit(response), 2) / std::max(noise_level, 1.0);
  return fitted.knots() > 2 && explained >= p * p * std::max(2.0, 14 / std::sqrt(n));
}

/// Whether the fitted value depends on more than the predictors. A formula's terms count as their
/// functions, so that a model gives one result whether as a formula or as its matrix of columns.
bool reads_other_columns(const Layout& layout) {
  if (layout.formula) return layout.offset.has_value();
  const auto predictors = std::span(layout.columns).first(layout.predictors);
  return std::ranges::any_of(layout.ingredients, [&](const Column& each) {
    return std::ranges::count(predictors, each.name, &Column::name) == 0;
  });
}

std::vector<Candidate> shortlist(const TermFamily& family, std::span<const Term> named,
                                 bool is_naming) {
  std::vector<Candidate> ranked = family.candidates;
  std::erase_if(ranked, [&](const Candidate& each) {
    return std::ranges::find(named, each.term) != named.end();
  });
  // Rounding must not choose between candidates that are alike.
  std::ranges::stable_sort(ranked, {},
                           [](const Candidate& each) { return std::round(each.log_p * 1e6); });
  std::vector<Candidate> chosen;
  for (const Candidate& each : ranked) {
    const double corrected = static_cast<double>(family.terms) * std::exp(each.log_p);
    const bool is_wanted = corrected <= promising || (chosen.empty() && !is_naming);
    if (chosen.size() == most_exact_tests || !is_wanted) break;
    if (std::ranges::count(chosen, each.term, &Candidate::term) < most_details_tested) {
      chosen.push_back(each);
    }
  }
  return chosen;
}

/// The kernel's weighted features, and after them any that are to be adjusted for.
struct KernelFeatures {
  Directions directions;
  std::size_t tested;
};

KernelFeatures kernel_features(const Candidate& candidate, std::uint64_t rows, bool adjusts_pairs) {
  arma::vec weights = candidate.term.kernel_weights(candidate.detail, rows);
  const std::size_t adjusted =
      adjusts_pairs && candidate.term.is_pair() ? 2 * PairLayout::alone : 0;
  weights.tail(adjusted).ones();
  const arma::uvec used = arma::find(weights > least_weight / static_cast<double>(rows));
  const arma::mat scales = arma::diagmat(arma::sqrt(weights));
  return {{{0, {}, {candidate.term.features()}}, scales.cols(used)}, used.n_elem - adjusted};
}

std::optional<StoppedTerm> stop_term(const Problem& problem, std::size_t response,
                                     const Candidate& candidate, const Projected& projected,
                                     std::size_t tested) {
  const std::size_t all = projected.gram.n_rows;
  arma::mat lift = arma::eye(all, tested);
  if (tested < all) {
    const arma::uvec adjusted = run_of(tested, all - tested);
    lift.tail_rows(all - tested) = -inverse_gram(projected, adjusted).first *
                                   projected.gram.submat(tested, 0, all - 1, tested - 1);
  }
  const auto n = static_cast<double>(problem.n());
  arma::mat vectors = lift.t() * projected.gram * lift / n;
  std::vector<double> values = lapack::eigen_in_place(vectors.memptr(), tested);
  const arma::rowvec sizes =
      projected.gram.diag().t() + arma::sum(arma::square(projected.on_basis));
  const double resolution = least_remainder * arma::accu(sizes.head(tested)) / n;
  std::erase_if(values, [&](double value) { return value <= resolution; });
  std::ranges::reverse(values);
  arma::mat mixture = lift * arma::fliplr(vectors.tail_cols(values.size()));
  broadcast(problem.context, values);
  broadcast(problem.context, mixture);
  if (values.empty()) return std::nullopt;

  mixture.each_row() /= arma::sqrt(n * arma::rowvec(values));
  auto system = std::make_shared<Eigensystem>(projected.system(problem, response, mixture));
  Spectrum& spectrum = system->summary.spectrum;
  values.resize(std::min<std::uint64_t>(values.size(), problem.n() - problem.null_rank()));
  spectrum = {problem.n(), problem.null_rank(), std::move(values)};
  system->coefficients.resize(system->coefficients.n_rows, spectrum.eigenvalues.size());
  system->scores.resize(spectrum.eigenvalues.size(), system->scores.n_cols);
  return StoppedTerm{candidate.term, candidate.detail, candidate.price, system,
                     filter(spectrum, stopping_time(spectrum))};
}

/// Sidak's correction. Tests that share features are positively dependent, and it is then safe.
double corrected_log_p(double log_p, double count) {
  if (log_p < -40) return log_p + std::log(count);
  return std::log(-std::expm1(count * std::log1p(-std::exp(log_p))));
}

}  // namespace

std::pair<arma::mat, std::size_t> inverse_gram(const Projected& projected, const arma::uvec& some) {
  arma::mat gram = projected.gram.submat(some, some);
  arma::vec scales = gram.diag() + arma::sum(arma::square(projected.on_basis.cols(some))).t();
  for (double& each : scales) each = each > 0 ? 1 / std::sqrt(each) : 0;
  gram %= scales * scales.t();
  std::vector<double> values = lapack::eigen_in_place(gram.memptr(), gram.n_rows);
  std::erase_if(values, [](double value) { return value <= least_remainder; });
  arma::mat root = gram.tail_cols(values.size());
  root.each_col() %= scales;
  root.each_row() /= arma::sqrt(arma::rowvec(values));
  return {root * root.t(), values.size()};
}

std::vector<StoppedTerm> stop_terms(const Problem& problem, std::size_t response,
                                    std::span<const Candidate> candidates, bool adjusts_pairs) {
  std::vector<Directions> directions;
  std::vector<std::size_t> tested;
  for (const Candidate& each : candidates) {
    KernelFeatures features = kernel_features(each, problem.n(), adjusts_pairs);
    directions.push_back(std::move(features.directions));
    tested.push_back(features.tested);
  }
  const std::vector<Projected> projected = project(problem, response, std::move(directions));
  std::vector<StoppedTerm> stopped;
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    if (auto term = stop_term(problem, response, candidates[k], projected[k], tested[k])) {
      stopped.push_back(std::move(*term));
    }
  }
  return stopped;
}

Predictors::Predictors(const Problem& problem)
    : width_(problem.data.layout().columns.size()),
      values_(
          fetch(problem.context, problem.data,
                StratifiedSample(problem.n(), ranked_rows, problem.context.random(Draw::ranks)))) {
  for (std::size_t j = 0; j < problem.data.layout().predictors; ++j) {
    if (problem.moments[j].is_constant()) continue;
    coordinates_.push_back(
        std::make_shared<const Coordinate>(Coordinate::of_predictor(problem, j, sample())));
  }
}

Search::Search(const Problem& problem, std::size_t response, const Predictors& predictors,
               const NoiseModel& noise, double noise_level)
    : problem_(&problem),
      response_(response),
      noise_(&noise),
      paired_(std::min(predictors.coordinates().size(), most_paired)),
      coordinates_(predictors.coordinates()) {
  if (!problem.encoding.design.has_intercept && !problem.absorbed) {
    coordinates_.push_back(std::make_shared<const Coordinate>(Coordinate::constant()));
  }
  if (predictors.coordinates().size() == 1 && !reads_other_columns(problem.data.layout())) return;
  const auto fitted = std::make_shared<const Coordinate>(
      Coordinate::of_fitted_value(problem, response, predictors.sample()));
  bool is_used = fit_stands_out(problem, response, *fitted, noise_level);
  broadcast(problem.context, is_used);
  if (is_used) coordinates_.push_back(fitted);
}

std::vector<Leader> Search::run(const Problem& problem, std::size_t response,
                                std::span<const Term> named, bool is_naming) const {
  if (coordinates_.size() <= std::min<std::size_t>(named.size(), 1)) return {};
  const std::optional<AddedColumns> far_rows = far_row_columns(problem);
  if (!far_rows) return test_families(problem, response, named, is_naming);
  std::vector<Leader> leaders =
      test_families(with_columns(problem, response, *far_rows), 0, named, is_naming);
  for (Leader& each : leaders) each.sets_rows_aside = true;
  return leaders;
}

std::vector<Leader> Search::test_families(const Problem& problem, std::size_t response,
                                          std::span<const Term> named, bool is_naming) const {
  if (problem.parameters() + least_df_to_test > problem.n()) return {};
  const Screened screened = screen(problem, response, coordinates_, paired_, !is_naming);
  std::vector<Candidate> chosen = shortlist(screened.singles, named, is_naming);
  std::ranges::copy(shortlist(screened.pairs, named, is_naming), std::back_inserter(chosen));
  if (chosen.empty()) return {};
  const std::vector<StoppedTerm> stopped = stop_terms(problem, response, chosen, is_naming);
  if (stopped.empty()) return {};
  std::vector<Filtered> filtered;
  filtered.reserve(stopped.size());
  for (const StoppedTerm& each : stopped) filtered.push_back(each.filtered());
  const auto laws = noise_->calibrate(problem, {&response, 1}, filtered)[0];

  const auto strength = [&](const Leader& each) {
    const bool gives_way = is_naming && !each.stopped.term.first->column();
    return -each.own_log_p * (gives_way ? fitted_value_handicap : 1);
  };
  std::vector<Leader> leaders;
  for (std::size_t k = 0; k < stopped.size(); ++k) {
    const std::optional<Calibrated>& law = laws[k];
    double log_p = law ? law->log_p() : 0;
    broadcast(problem.context, log_p);
    if (!law) continue;
    const bool is_pair = stopped[k].term.is_pair();
    const TermFamily& family = is_pair ? screened.pairs : screened.singles;
    Leader own{stopped[k],
               law->noise,
               law->excess,
               log_p,
               corrected_log_p(log_p, stopped[k].price * static_cast<double>(family.terms)),
               family.candidates.size(),
               screened.singles.terms > 0 && screened.pairs.terms > 0 ? 2U : 1U};
    if (leaders.empty() || leaders.back().stopped.term.is_pair() != is_pair) {
      leaders.push_back(std::move(own));
    } else if (strength(own) > strength(leaders.back()) * (1 + 1e-6)) {
      leaders.back() = std::move(own);
    }
  }
  return leaders;
}

}  // namespace kernstop::terms
