#include "inference/follow_up.hpp"

#include <algorithm>

#include "calibration/combination.hpp"
#include "inference/cautions.hpp"
#include "inference/departure_fit.hpp"
#include "inference/size_of_miss.hpp"

namespace kernstop {
namespace {

/// Terms are named, and a rejection is examined, at this level.
constexpr double follow_up_level = 0.05;

/// The joint kernels count double at this many rows, and at most so many times over.
constexpr double rows_for_double_weight = 100;
constexpr double most_joint_weight = 10;

/// The weight of the joint kernels' p-value beside that of each family of terms. Where few rows or
/// clusters hold the noise, a term's test cannot reach the small p-value that its correction needs,
/// and its share of the level would go to waste.
double joint_weight(const Problem& problem, std::size_t response, const TestResult& result) {
  const arma::vec squares = arma::square(residuals_at(problem, response, problem.sample()));
  const double normal_kurtosis = 3;
  double rows = static_cast<double>(problem.n()) * normal_kurtosis *
                std::pow(arma::mean(squares), 2) / (arma::mean(arma::square(squares)) + 1e-300);
  if (result.clusters && !result.time) rows = std::min(rows, static_cast<double>(*result.clusters));
  broadcast(problem.context, rows);
  return std::min(1 + std::pow(rows_for_double_weight / rows, 2), most_joint_weight);
}

Note pairs_note(std::size_t predictors) {
  return {Code("pairs_limited"),
          fmt::format("interactions were sought among the first {} of the {} predictors only; list "
                      "the likeliest first in Variables::predictors",
                      terms::most_paired, predictors)};
}

}  // namespace

FollowUp::FollowUp(const Problem& problem, const NoiseModel& noise, const Options& options)
    : problem_(&problem), noise_(&noise) {
  if (searches_terms(options)) predictors_.emplace(problem);
  const Layout& layout = problem.data.layout();
  if (!layout.cluster && !layout.time) dependence_.emplace(problem);
}

std::vector<terms::NamedTerm> FollowUp::complete(std::size_t response,
                                                 std::span<const Filtered> kernels,
                                                 std::span<const std::optional<Calibrated>> laws,
                                                 TestResult& result) const {
  const Problem& problem = *problem_;
  const auto is_rejected = [&] {
    bool rejected = result.p_value < follow_up_level;
    broadcast(problem.context, rejected);
    return rejected;
  };
  broadcast(problem.context, result.evidence.component);
  Filtered strongest = kernels[result.evidence.component];
  bool sets_rows_aside = false;
  std::vector<terms::Leader> leaders;
  terms::Naming naming;
  if (predictors_) {
    const double noise_level = laws[result.evidence.component].value_or(Calibrated()).noise;
    const terms::Search search(problem, response, *predictors_, *noise_, noise_level);
    leaders = search.leaders();
    std::vector<double> log_p = {result.log10_p * std::numbers::ln10};
    broadcast(problem.context, log_p);
    for (const terms::Leader& leader : leaders) {
      if (leader.log_p < std::ranges::min(log_p)) {
        sets_rows_aside = leader.sets_rows_aside;
        if (!sets_rows_aside) strongest = leader.stopped.filtered();
      }
      log_p.push_back(leader.log_p);
    }
    // Where there are no pairs, their share of the level stays with the joint kernels.
    const double unused = leaders.size() == 1 ? 1 : 0;
    set_p_value(result, combine_log_p(log_p, joint_weight(problem, response, result) + unused));
    const bool rejected = is_rejected();
    if (rejected) terms::name_terms(search, leaders, naming);
    std::vector<MissedTerm>& listed = result.terms.emplace();
    for (const terms::NamedTerm& term : naming.terms) listed.push_back(term.summary);
    result.missed = size_of_miss(problem, response, *noise_,
                                 {kernels, laws, leaders, naming, rejected}, predictors_->sample());
    const std::size_t count = predictors_->coordinates().size();
    if (count > terms::most_paired) add_note(result, pairs_note(count));
  }

  const bool rejected = is_rejected();
  check_dependence(response, rejected ? &strongest : nullptr, naming, result);
  if (rejected && !sets_rows_aside) {
    if (auto note = thin_evidence_note(problem, response, strongest)) add_note(result, *note);
  }
  if (const auto text = outlier_note(problem, response)) {
    add_note(result, {Code("extreme_response"), *text});
  } else if (auto note = naming.mended ? outlying_residuals_note(*naming.mended, 0)
                                       : outlying_residuals_note(problem, response)) {
    add_note(result, *note);
  }
  return std::move(naming.terms);
}

void FollowUp::check_dependence(std::size_t response, const Filtered* strongest,
                                const terms::Naming& naming, TestResult& result) const {
  if (!dependence_) return;
  const Problem& problem = *problem_;
  const arma::vec departure =
      strongest != nullptr ? fitted_departure(problem, response, *strongest) : arma::vec();
  const auto residuals = [&](const RawRows& rows) { return residuals_at(problem, response, rows); };
  // Of the two fits to the departure, the one that leaves less.
  const auto left = [&](const RawRows& rows) {
    arma::vec rest = residuals(rows);
    if (strongest != nullptr) {
      rest -= values_at(problem, strongest->system->dictionary, departure, rows);
    }
    if (!naming.mended) return rest;
    arma::vec other = std::sqrt(naming.residual_share) * residuals_at(*naming.mended, 0, rows);
    return arma::norm(other) < arma::norm(rest) ? other : rest;
  };
  add_notes(result, dependence_->notes(response, residuals, left));
}

}  // namespace kernstop
