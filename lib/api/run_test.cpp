#include "kernstop/test.hpp"

#include <algorithm>
#include <unordered_map>

#include "calibration/combination.hpp"
#include "inference/assess.hpp"
#include "inference/inspector.hpp"
#include "kernel/choice.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// Tests responses that are present in every row.
TestResults test_complete(const Context& context, const Dataset& data, const Options& options,
                          const Inspector& inspector) {
  const Problem problem = fit_null_model(context, data, options);
  TestResults results;
  if (!testable_responses(problem).empty()) {
    const auto kernels = choose_kernels(options.kernel, problem.encoding, problem.sample());
    const std::vector<Eigensystem> systems = decompose_for_test(problem, kernels, options);
    results = assess(problem, systems, options);
    inspector.show(problem, systems, options, results.tested);
  }
  for (std::size_t j = 0; j < problem.responses.size(); ++j) {
    if (const auto& defect = problem.responses[j].defect) {
      results.untested.push_back({data.layout().response_name(j), *defect});
    }
  }
  return results;
}

/// Tests each group of responses on the rows that it has.
TestResults test_incomplete(const Context& context, const Dataset& data, const Options& options,
                            const Inspector& inspector) {
  TestResults all;
  for (const std::vector<std::size_t>& group : group_by_missing_rows(context, data)) {
    try {
      TestResults part = test_complete(context, data.select(context, group), options, inspector);
      std::ranges::move(part.tested, std::back_inserter(all.tested));
      std::ranges::move(part.untested, std::back_inserter(all.untested));
    } catch (const DataError& error) {
      for (const std::size_t j : group) {
        all.untested.push_back({data.layout().response_name(j), error.what()});
      }
    }
  }
  return all;
}

void restore_order(TestResults& results, const std::vector<std::string>& names) {
  std::unordered_map<std::string, std::size_t> place;
  for (const std::string& name : names) place.emplace(name, place.size());
  const auto by_place = [&](const auto& result) { return place.at(result.response); };
  std::ranges::sort(results.tested, {}, by_place);
  std::ranges::sort(results.untested, {}, by_place);
}

void adjust_for_multiplicity(std::vector<TestResult>& results) {
  std::vector<double> raw;
  raw.reserve(results.size());
  for (const TestResult& result : results) raw.push_back(result.p_value);
  const std::vector<double> family_wise = holm(raw);
  const std::vector<double> false_discovery = benjamini_hochberg(raw);
  for (std::size_t j = 0; j < results.size(); ++j) {
    results[j].p_holm = family_wise[j];
    results[j].p_bh = false_discovery[j];
  }
}

}  // namespace

TestResults test_each(RowSource& rows, const Variables& variables, const Options& options) {
  return test_each(rows, variables, options, Inspector());
}

TestResults test_each(RowSource& rows, const Variables& variables, const Options& options,
                      const Inspector& inspector) {
  validate(options);
  require<OptionError>(!variables.responses.empty(), "no response is named");
  const Context context(options);
  const Dataset data = Dataset::load(context, rows, variables, options, inspector.numbers_rows);
  TestResults results = data.has_missing_responses()
                            ? test_incomplete(context, data, options, inspector)
                            : test_complete(context, data, options, inspector);
  restore_order(results, variables.responses);
  if (results.tested.empty()) throw DataError(results.untested.front().reason);
  adjust_for_multiplicity(results.tested);
  return results;
}

TestResult test(RowSource& rows, const Variables& variables, const Options& options) {
  require<OptionError>(variables.responses.size() == 1,
                       "{} responses are named; test takes one, and test_each several",
                       variables.responses.size());
  return test_each(rows, variables, options).tested.front();
}

SpectrumResult spectrum(RowSource& rows, const Variables& variables, const Options& options) {
  validate(options);
  Variables used = variables;
  used.responses.resize(std::min<std::size_t>(used.responses.size(), 1));
  const Context context(options);
  const Dataset data = Dataset::load(context, rows, used, options);
  const Problem problem = fit_null_model(context, data, options);
  const auto kernels = choose_kernels(options.kernel, problem.encoding, problem.sample());
  const std::vector<Eigensystem> systems = decompose_for_test(problem, kernels, options);
  SpectrumResult result{problem.predictors(), data.rows_dropped()};
  add_notes(result, problem.notes);
  for (const Eigensystem& system : systems) result.kernels.push_back(system.summary);
  add_notes(result, convergence_notes(systems, options));
  return result;
}

}  // namespace kernstop
