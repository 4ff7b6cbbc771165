#include "engine/assess.hpp"

#include <algorithm>
#include <cmath>

#include "descent/filter.hpp"
#include "engine/verdict.hpp"
#include "explain/cautions.hpp"
#include "explain/predictor_shares.hpp"
#include "noise/null_draws.hpp"
#include "noise/score_sums.hpp"
#include "spread/checks.hpp"
#include "spread/trends.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

TestResult blank_result(const Scores& model, const Options& options) {
  const Layout& layout = model.data.layout();
  TestResult result;
  result.predictors = model.predictors();
  for (std::size_t j = 0; j < layout.adjusters; ++j) {
    result.adjust.push_back(layout.columns[layout.predictors + j].name);
  }
  if (layout.offset) result.offset = layout.columns[*layout.offset].name;
  if (layout.weight && !layout.is_scored) result.weights = layout.columns[*layout.weight].name;
  if (layout.counts) result.counts = layout.columns[*layout.counts].name;
  result.null = options.null;
  result.null_rank = model.parameters();
  result.n = model.n();
  result.rows_dropped = model.data.rows_dropped();
  result.calibration = options.calibration;
  result.quantity = options.quantity;
  result.comparisons = options.comparisons;
  result.draws = reads_response(options) ? options.draws : 0;
  add_notes(result, model.notes);
  if (options.sigma && options.calibration == Calibration::robust &&
      options.stop.kind() != Stop::Kind::bootstrap) {
    add_note(result, {Code("sigma_unused"),
                      "the given sigma enters z only; the robust p-value estimates the noise row "
                      "by row, and the "
                      "gaussian calibration would use it"});
  }
  return result;
}

/// `results` has an entry for each of `responses`.
void describe_evidence(const Scores& model, std::span<const Filtered> filtered,
                       std::span<const std::size_t> responses, std::span<TestResult> results) {
  for (std::size_t k = 0; k < filtered.size(); ++k) {
    std::vector<std::size_t> led;
    for (std::size_t j = 0; j < responses.size(); ++j) {
      if (results[j].evidence.component == k) led.push_back(responses[j]);
    }
    auto shares = predictor_shares(model, filtered[k], led);
    auto next = shares.begin();
    for (TestResult& result : results) {
      if (result.evidence.component == k) result.evidence.predictors = std::move(*next++);
    }
  }
}

/// The logarithms of the Monte Carlo p-values. Marks the result where they are at their floor.
LogPValues counted_log_p(std::span<const RuleOutcome> choices, TestResult& result) {
  LogPValues log_p;
  for (std::size_t k = 0; k < choices.size(); ++k) {
    log_p.emplace_back(std::log(choices[k].p_value(result.draws)));
    result.components[k].at_floor = choices[k].as_extreme == 0;
    result.at_floor = result.at_floor || choices[k].as_extreme == 0;
  }
  if (result.at_floor) {
    add_note(result, {Code("draws_floor"),
                      fmt::format("none of the {} null draws was as extreme as the "
                                  "data, so the p-value is at the floor that "
                                  "they set, and may be far smaller; more draws "
                                  "(Options::draws) lower the floor, and the testing "
                                  "rule has none",
                                  result.draws),
                      {.option = "draws"}});
  }
  return log_p;
}

Untested uninformative(const Scores& model, std::size_t response, const std::string& name) {
  return {name, fmt::format("the test cannot tell structure in '{}' from noise: {}", name,
                            outlier_note(model, response)
                                .value_or("there are too few rows, or the bandwidth is so narrow "
                                          "that no row has a neighbour"))};
}

/// Tests the responses of one model, and adds them to an assessment that has its systems and noise.
class Assessor {
 public:
  Assessor(const Scores& model, const Options& options, Extent extent, const Additions& additions,
           Assessment& outcome)
      : model_(model),
        options_(options),
        additions_(additions),
        noise_(*outcome.noise),
        outcome_(outcome) {
    if (extent == Extent::kernels) return;
    explainer_.emplace(model, noise_, options);
    if (tests_terms(options))
      predictors_ = terms::predictor_coordinates(model, options.dispersion.has_value());
  }

  /// For responses that share a stopping time on each system.
  void add(std::span<const std::size_t> responses, std::span<const RuleOutcome> stops) {
    TestResult blank = blank_result(model_, options_);
    const std::vector<Filtered> kernels = stop_descent(stops, blank);
    const LogPValues counted =
        reads_response(options_) ? counted_log_p(stops, blank) : LogPValues();

    std::vector<std::optional<terms::Search>> searches(responses.size());
    if (model_.weighted_sample) sum_kernel_scores(responses, kernels, searches);
    const Calibrations laws = counted.empty() ? noise_.calibrate(model_, responses, kernels)
                                              : Calibrations(responses.size());

    std::vector<TestResult> results(responses.size(), blank);
    for (std::size_t j = 0; j < responses.size(); ++j)
      noise_.describe(model_, responses[j], results[j]);
    LogPValues joint(responses.size());
    parallel_for(model_.context.threads(), responses.size(), [&](std::size_t j) {
      const LogPValues log_p = measure_kernels(responses[j], kernels, laws[j], results[j]);
      joint[j] = judge_kernels(counted.empty() ? log_p : counted, results[j]);
    });
    describe_evidence(model_, kernels, responses, results);

    std::vector<std::vector<terms::NamedTerm>> named(responses.size());
    const bool by_response =
        plan::threads_by_response(model_.context, model_.size(), responses.size());
    parallel_for(by_response ? model_.context.threads() : 1, responses.size(), [&](std::size_t j) {
      model_.context.report("testing the responses", j, responses.size());
      if (const std::optional<double>& log_p = joint[j]) {
        named[j] =
            conclude({responses[j], kernels, laws[j]}, *log_p, std::move(searches[j]), results[j]);
      }
    });
    for (std::size_t j = 0; j < responses.size(); ++j) {
      if (!joint[j]) {
        outcome_.untested.push_back(uninformative(model_, responses[j], results[j].response));
        continue;
      }
      outcome_.named.push_back(std::move(named[j]));
      outcome_.tested.push_back(std::move(results[j]));
    }
  }

 private:
  /// Adds a component to the result for each system, and returns their filters.
  std::vector<Filtered> stop_descent(std::span<const RuleOutcome> stops, TestResult& result) const {
    add_notes(result, convergence_notes(outcome_.systems, options_));
    std::vector<Filtered> kernels;
    for (const Eigensystem& system : outcome_.systems) {
      const StoppingTime& stop = stops[kernels.size()].stop;
      result.components.push_back(stopped_at(system, stop, options_));
      kernels.push_back({&system, filter(system.summary.spectrum, stop)});
      if (stop.capped) add_note(result, capped_note(system.summary, stop, options_));
    }
    return kernels;
  }

  /// The sampled solver's pass over the rows. A single response's terms are screened in it too, and
  /// the checks ride along.
  void sum_kernel_scores(std::span<const std::size_t> responses, std::span<const Filtered> kernels,
                         std::span<std::optional<terms::Search>> searches) {
    std::vector<Unscored> unscored;
    for (const Filtered& each : kernels)
      unscored.push_back({&outcome_.systems[unscored.size()], each.shares});
    const ScorePass pass(model_, responses, std::move(unscored));
    std::optional<terms::Search>& search = searches[0];
    if (!predictors_.empty() && responses.size() == 1)
      search.emplace(model_, responses[0], predictors_, noise_);
    const Accumulator<Checks::Sums, Tile> checks = additions_.checks != nullptr
                                                       ? additions_.checks->rider()
                                                       : Accumulator<Checks::Sums, Tile>();
    auto [scores, screened, checked] = fold_tiles_together(
        pass.tiles(), "summing the scores", pass.accumulator(),
        search ? search->screening() : Accumulator<terms::ScreenSums, Tile>(), checks);
    pass.finish(std::move(scores));
    if (search) search->take_screening(std::move(screened));
    if (checks.step) additions_.checks->take(std::move(checked));
  }

  /// Fills in the response's own numbers, and returns the p-value of each kernel that has a law.
  LogPValues measure_kernels(std::size_t response, std::span<const Filtered> kernels,
                             std::span<const std::optional<Calibrated>> laws,
                             TestResult& result) const {
    const auto n = static_cast<double>(model_.n());
    result.response = model_.data.layout().response_name(response);
    result.sigma =
        options_.sigma.value_or(model_.residual_unit(response) * model_.root_mean_weight() *
                                std::sqrt(n / (n - static_cast<double>(model_.parameters()))));
    if (options_.dispersion) result.sigma = std::sqrt(*options_.dispersion);
    LogPValues log_p;
    for (std::size_t k = 0; k < kernels.size(); ++k) {
      const std::optional<Calibrated> law = laws.empty() ? std::nullopt : laws[k];
      measure(model_, response, kernels[k], result.sigma, law ? law->trace : std::nullopt,
              result.components[k]);
      log_p.push_back(law ? std::optional(law->log_p()) : std::nullopt);
    }
    return log_p;
  }

  /// Tests one response's terms, gives its verdict, and explains it.
  std::vector<terms::NamedTerm> conclude(Tests tests, double joint_log_p,
                                         std::optional<terms::Search> search,
                                         TestResult& result) const {
    if (!predictors_.empty()) {
      tests.search =
          search ? &*search : &search.emplace(model_, tests.response, predictors_, noise_);
      tests.leaders =
          tests.search->leaders(tests.laws[result.evidence.component].value_or(Calibrated()).noise);
    }
    const double log_p = combine_with_terms(model_, joint_log_p, tests, result);
    const bool tests_trends = additions_.tests_trends && !predictors_.empty();
    give_verdict(tests_trends ? combine_with_trends(log_p, tests) : log_p, result);
    return explainer_ ? explainer_->explain(tests, result) : std::vector<terms::NamedTerm>();
  }

  /// The trends also join the leaders, from which terms are named.
  double combine_with_trends(double log_p, Tests& tests) const {
    const Trends trends = test_trends(model_, tests.response, predictors_, noise_);
    for (const terms::Leader& leader : trends.leaders) {
      if (leader.log_p < log_p) tests.strongest_leader = tests.leaders.size();
      tests.leaders.push_back(leader);
    }
    return trends.combined_with(log_p);
  }

  const Scores& model_;
  const Options& options_;
  const Additions& additions_;
  const NoiseModel& noise_;
  Assessment& outcome_;
  std::optional<Explainer> explainer_;
  std::vector<std::shared_ptr<const terms::Coordinate>>
      predictors_;  ///< None unless terms are tested.
};

}  // namespace

Assessment assess(const Scores& model, std::vector<Eigensystem> systems, const Options& options,
                  Extent extent, const Additions& additions) {
  const std::vector<std::size_t> responses = testable_responses(model);
  Assessment outcome{{},
                     std::move(systems),
                     additions.noise ? additions.noise : choose_noise_model(model, options)};
  Assessor assessor(model, options, extent, additions, outcome);
  std::vector<RuleOutcome> stops;
  if (!reads_response(options)) {
    for (const Eigensystem& system : outcome.systems)
      stops.push_back({stop_without_response(model, system, options)});
    assessor.add(responses, stops);
    return outcome;
  }
  std::vector<std::vector<RuleOutcome>> by_system;
  for (const Eigensystem& system : outcome.systems)
    by_system.push_back(choose_and_repeat(model, system, responses, options));
  for (std::size_t j = 0; j < responses.size(); ++j) {
    stops.clear();
    for (const std::vector<RuleOutcome>& each : by_system) stops.push_back(each[j]);
    assessor.add({&responses[j], 1}, stops);
  }
  return outcome;
}

Assessment test_model(const Scores& model, const Options& options, const Additions& additions) {
  Assessment outcome;
  if (!testable_responses(model).empty())
    outcome =
        assess(model, decompose_for_test(model, options), options, Extent::whole_test, additions);
  for (const Response& each : model.responses) {
    if (each.defect)
      outcome.untested.push_back({model.data.layout().response_name(each.index), *each.defect});
  }
  return outcome;
}

}  // namespace kernstop
