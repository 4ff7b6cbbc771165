#include "inference/assess.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "calibration/combination.hpp"
#include "calibration/noise_model.hpp"
#include "calibration/null_draws.hpp"
#include "descent/filter.hpp"
#include "descent/oracle.hpp"
#include "descent/stopping.hpp"
#include "inference/cautions.hpp"
#include "inference/follow_up.hpp"
#include "inference/predictor_shares.hpp"
#include "support/kernel_words.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

constexpr std::uint64_t most_rows_by_response = 20000;

/// For each component; empty where it says nothing.
using LogPValues = std::vector<std::optional<double>>;

/// The part of a component that follows from where descent stopped.
Component stopped_at(const Eigensystem& system, const StoppingTime& stop, const Options& options) {
  Component component{system.summary};
  const Spectrum& spectrum = component.spectrum;
  component.stop = stop;
  if (options.stop.kind() == Stop::Kind::oracle) {
    component.converged = resolves(spectrum, stop.total_step, options.tolerance);
  }
  component.sum_g2 = trace_term(spectrum, component.stop, options.step_size, 2);
  component.sum_g4 = trace_term(spectrum, component.stop, options.step_size, 4);
  require<NumericalError>(component.sum_g4.value > 1e-200, "{}",
                          stop.penalty
                              ? fmt::format("a ridge penalty of {} leaves no fit", *stop.penalty)
                              : fmt::format("descent has barely moved after {} steps of size {}",
                                            stop.steps, stop.step_size));
  return component;
}

/// Fills in the statistic and its null moments.
void measure(const Problem& problem, std::size_t response, const Filtered& filtered, double sigma,
             Component& component) {
  const auto n = static_cast<double>(problem.n());
  const double unit = problem.residual_unit(response);
  const double squares =
      arma::accu(arma::square(filtered.shares % filtered.system->scores.col(response)));
  const double noise = std::pow(sigma / problem.root_mean_weight(), 2);
  const double in_noise_units = squares * (unit * unit / noise);
  component.statistic = unit * unit * (squares / n);
  component.null_mean = noise * (component.sum_g2.value / n);
  component.null_sd = noise * (std::sqrt(2 * component.sum_g4.value) / n);
  component.z = (in_noise_units - component.sum_g2.value) / std::sqrt(2 * component.sum_g4.value);
  require<DataError>(std::abs(component.z) < 1e100 && std::isfinite(component.null_sd),
                     "sigma is {}, out of all proportion to residuals of about {:.3g}", sigma,
                     unit);
}

TestResult blank_result(const Problem& problem, const Options& options) {
  const Layout& layout = problem.data.layout();
  TestResult result;
  result.predictors = problem.predictors();
  for (std::size_t j = 0; j < layout.adjusters; ++j) {
    result.adjust.push_back(layout.columns[layout.predictors + j].name);
  }
  if (layout.offset) result.offset = layout.columns[*layout.offset].name;
  if (layout.weight) result.weights = layout.columns[*layout.weight].name;
  result.null = options.null;
  result.null_rank = problem.null_rank();
  result.n = problem.n();
  result.rows_dropped = problem.data.rows_dropped();
  result.calibration = options.calibration;
  result.draws = reads_response(options) ? options.draws : 0;
  add_notes(result, problem.notes);
  if (options.sigma && options.calibration == Calibration::robust &&
      options.stop.kind() != Stop::Kind::bootstrap) {
    add_note(result, {Code("sigma_unused"),
                      "the given sigma enters z only; the robust p-value estimates the noise row "
                      "by row, and the "
                      "gaussian calibration would use it"});
  }
  return result;
}

/// Sets the p-values, and says whether any component had one.
bool conclude(TestResult& result, std::span<const std::optional<double>> log_p) {
  std::vector<double> informative;
  for (std::size_t k = 0; k < log_p.size(); ++k) {
    Component& component = result.components[k];
    set_p_value(component, log_p[k].value_or(0));
    if (log_p[k]) {
      informative.push_back(*log_p[k]);
    } else {
      add_note(result, {Code("kernel_left_out"),
                        fmt::format("{} cannot tell structure from noise here, and is left out",
                                    describe(component))});
    }
    if (component.log10_p < result.components[result.evidence.component].log10_p) {
      result.evidence.component = k;
    }
  }
  if (informative.empty()) return false;
  set_p_value(result, combine_log_p(informative));
  return true;
}

/// `results` has an entry for each of `responses`.
void describe_evidence(const Problem& problem, std::span<const Filtered> filtered,
                       std::span<const std::size_t> responses, std::span<TestResult> results) {
  for (std::size_t k = 0; k < filtered.size(); ++k) {
    std::vector<std::size_t> led;
    for (std::size_t j = 0; j < responses.size(); ++j) {
      if (results[j].evidence.component == k) led.push_back(responses[j]);
    }
    auto shares = predictor_shares(problem, filtered[k], led);
    auto next = shares.begin();
    for (TestResult& result : results) {
      if (result.evidence.component == k) result.evidence.predictors = std::move(*next++);
    }
  }
}

/// The logarithms of the Monte Carlo p-values. Marks the result where they are at their floor.
LogPValues counted_log_p(std::span<const Choice> choices, TestResult& result) {
  LogPValues log_p;
  for (std::size_t k = 0; k < choices.size(); ++k) {
    log_p.emplace_back(std::log(choices[k].p_value(result.draws)));
    result.components[k].at_floor = choices[k].as_extreme == 0;
    result.at_floor = result.at_floor || choices[k].as_extreme == 0;
  }
  if (result.at_floor) {
    add_note(result,
             {Code("draws_floor"), fmt::format("none of the {} null draws was as extreme as the "
                                               "data, so the p-value is at the floor that "
                                               "they set, and may be far smaller; more draws "
                                               "(Options::draws) lower the floor, and the testing "
                                               "rule has none",
                                               result.draws)});
  }
  return log_p;
}

/// Tests responses that share a choice for each system, and adds them to `outcome`.
void assess_at(const Problem& problem, std::span<const Eigensystem> systems,
               std::span<const Choice> choices, std::span<const std::size_t> responses,
               const Options& options, const FollowUp* follow_up, Assessment& outcome) {
  const NoiseModel& noise = *outcome.noise;
  TestResult blank = blank_result(problem, options);
  add_notes(blank, convergence_notes(systems, options));
  std::vector<Filtered> filtered;
  for (std::size_t k = 0; k < systems.size(); ++k) {
    const StoppingTime& stop = choices[k].stop;
    blank.components.push_back(stopped_at(systems[k], stop, options));
    filtered.push_back({&systems[k], filter(systems[k].summary.spectrum, stop)});
    if (stop.capped) add_note(blank, capped_note(systems[k].summary, stop, options));
  }

  const Layout& layout = problem.data.layout();
  const bool is_counted = reads_response(options);
  const auto counted = is_counted ? counted_log_p(choices, blank) : LogPValues();
  const Calibrations laws =
      is_counted ? Calibrations(responses.size()) : noise.calibrate(problem, responses, filtered);
  std::vector<TestResult> results(responses.size(), blank);
  for (std::size_t j = 0; j < responses.size(); ++j) {
    noise.describe(problem, responses[j], results[j]);
  }
  std::vector<char> informative(responses.size());
  parallel_for(problem.context.threads(), responses.size(), [&](std::size_t j) {
    TestResult& result = results[j];
    const auto n = static_cast<double>(problem.n());
    result.response = layout.response_name(responses[j]);
    result.sigma =
        options.sigma.value_or(problem.residual_unit(responses[j]) * problem.root_mean_weight() *
                               std::sqrt(n / (n - static_cast<double>(problem.parameters()))));
    LogPValues log_p = counted;
    for (std::size_t k = 0; k < systems.size(); ++k) {
      measure(problem, responses[j], filtered[k], result.sigma, result.components[k]);
      if (is_counted) continue;
      const std::optional<Calibrated>& law = laws[j][k];
      log_p.push_back(law ? std::optional(law->log_p()) : std::nullopt);
    }
    informative[j] = conclude(result, log_p) ? 1 : 0;
  });
  describe_evidence(problem, filtered, responses, results);

  // A thread for each response saves starting threads for each short pass. Processes must take the
  // responses in step.
  const bool by_response = problem.context.communicator() == nullptr &&
                           problem.n() <= most_rows_by_response && responses.size() > 1;
  std::vector<std::vector<terms::NamedTerm>> named(responses.size());
  const auto complete = [&](std::size_t j) {
    problem.context.report("testing the responses", j, responses.size());
    if (informative[j] == 0 || follow_up == nullptr) return;
    named[j] = follow_up->complete(responses[j], filtered, laws[j], results[j]);
  };
  parallel_for(by_response ? problem.context.threads() : 1, responses.size(), complete);

  for (std::size_t j = 0; j < responses.size(); ++j) {
    const std::string name = results[j].response;
    if (informative[j] != 0) {
      outcome.named.push_back(std::move(named[j]));
      outcome.tested.push_back(std::move(results[j]));
    } else {
      outcome.untested.push_back(
          {name, fmt::format("the test cannot tell structure in '{}' from noise: {}", name,
                             outlier_note(problem, responses[j])
                                 .value_or("there are too few rows, or the bandwidth is so narrow "
                                           "that no row has a neighbour"))});
    }
  }
}

}  // namespace

std::vector<Shortcut> shortcuts_for_test(const Options& options) {
  if (!searches_terms(options)) return {Shortcut::late_whitening};
  return {Shortcut::late_whitening, Shortcut::sampled_noise, Shortcut::low_ranks};
}

StoppingTime stop_without_response(const Problem& problem, const Eigensystem& system,
                                   const Options& options) {
  const Spectrum& spectrum = system.summary.spectrum;
  if (options.stop.kind() != Stop::Kind::oracle) return stop_by_spectrum(spectrum, options);
  return oracle_stop(spectrum, project_truth(problem, system, options.stop), options);
}

Note capped_note(const KernelSpectrum& kernel, const StoppingTime& stop, const Options& options) {
  return {Code("search_capped"),
          fmt::format(
              "on {}, the {} rule reached the end of its search, at {}, and would have fitted more",
              describe(kernel), options.ridge ? to_string(*options.ridge) : to_string(options.stop),
              stop.penalty ? fmt::format("a penalty of {:.3g}", *stop.penalty)
                           : fmt::format("{} steps", stop.steps))};
}

void refuse_empty_kernels() {
  throw DataError(
      "there is nothing to test: the null model already fits all that the kernel can see. Either "
      "the predictors take too few values for it, as with a line through two values of x, or the "
      "bandwidth is far too wide");
}

std::vector<Eigensystem> decompose_for_test(const Problem& problem,
                                            std::span<const KernelFunction> kernels,
                                            const Options& options) {
  const auto total_step = [&](const Eigensystem& system) {
    return stop_without_response(problem, system, options).total_step;
  };
  std::vector<Eigensystem> systems =
      options.stop.kind() == Stop::Kind::oracle
          ? decompose_until_resolved(problem, kernels, options, horizon_of(options), total_step)
          : decompose(problem, kernels, options, horizon_of(options));
  std::erase_if(systems,
                [](const Eigensystem& each) { return each.summary.spectrum.eigenvalues.empty(); });
  if (systems.empty()) refuse_empty_kernels();
  return systems;
}

Notes convergence_notes(std::span<const Eigensystem> systems, const Options& options) {
  std::vector<std::string> capped;
  Notes notes;
  for (const Eigensystem& system : systems) {
    const KernelSpectrum& summary = system.summary;
    if (summary.converged) continue;
    if (summary.solver == Solver::exact) {
      notes.push_back(
          {Code("rounding_level"), fmt::format("descent runs so long on {} that it would read "
                                               "eigenvalues at rounding level, which are "
                                               "left out",
                                               describe(summary))});
    } else {
      capped.push_back(fmt::format("rank {} for {}", summary.rank, describe(summary)));
    }
  }
  if (capped.empty()) return notes;
  notes.push_back(
      {Code("rank_capped"),
       fmt::format("the solver stopped short of the tolerance, at {}. A test is valid at any rank, "
                   "but sees "
                   "less fine structure than the exact one; a higher rank ({}) brings it closer",
                   fmt::join(capped, " and "),
                   options.rank ? "Options::rank" : "Options::max_rank")});
  return notes;
}

Assessment assess(const Problem& problem, std::span<const Eigensystem> systems,
                  const Options& options, Extent extent) {
  const std::vector<std::size_t> responses = testable_responses(problem);
  Assessment outcome{{}, choose_noise_model(problem.context, problem.data, options)};
  std::optional<FollowUp> whole;
  if (extent == Extent::whole_test) whole.emplace(problem, *outcome.noise, options);
  const FollowUp* follow_up = whole ? &*whole : nullptr;
  std::vector<Choice> choices(systems.size());
  if (!reads_response(options)) {
    for (std::size_t k = 0; k < systems.size(); ++k) {
      choices[k].stop = stop_without_response(problem, systems[k], options);
    }
    assess_at(problem, systems, choices, responses, options, follow_up, outcome);
    return outcome;
  }
  std::vector<std::vector<Choice>> by_system;
  for (const Eigensystem& system : systems) {
    by_system.push_back(choose_and_repeat(problem, system, responses, options));
  }
  for (std::size_t j = 0; j < responses.size(); ++j) {
    for (std::size_t k = 0; k < systems.size(); ++k) choices[k] = by_system[k][j];
    assess_at(problem, systems, choices, {&responses[j], 1}, options, follow_up, outcome);
  }
  return outcome;
}

}  // namespace kernstop
