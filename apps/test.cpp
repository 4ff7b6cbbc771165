// kernstop test

#include "kernstop/test.hpp"

#include <algorithm>
#include <sstream>
#include <unordered_map>
#include <utility>

#include "command.hpp"
#include "destination.hpp"
#include "input.hpp"
#include "json.hpp"
#include "model_flags.hpp"
#include "output/wording.hpp"
#include "read_options.hpp"
#include "report/fitted.hpp"
#include "report/report.hpp"
#include "support/require.hpp"
#include "support/text.hpp"
#include "support/text_table.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

std::vector<FlagGroup> flags() {
  return {column_flags(),
          model_flags(),
          calibration_flags(),
          flag_group("Output",
                     {{"format", "FORM", "text (default), or json: a line a response"},
                      {"report", "FILE", "write a web page that shows where the model fails"},
                      {"fitted", "FILE", "write each row's residual and fitted departure as CSV"},
                      {"fail-below", "P",
                       "exit with status 3 if the p-value is below P; with several "
                       "responses, if any Holm-adjusted one is"}}),
          solver_flags(),
          rule_flags(),
          descent_flags(),
          resource_flags(),
          read_flags()};
}

/// The notes go to standard error instead.
std::string one_response_text(TestResult result) {
  result.notes.clear();
  std::ostringstream text;
  text << result;
  return text.str();
}

std::string many_responses_text(const std::vector<TestResult>& results) {
  TextTable table({"response", "n", "dropped", "p", "Holm", "BH", "evidence (descriptive)"});
  for (const TestResult& each : results) {
    table.add({printable(each.response), std::to_string(each.n), std::to_string(each.rows_dropped),
               format_p(each), format_adjusted_p(each.p_holm), format_adjusted_p(each.p_bh),
               each.p_bh < conventional_level ? evidence_in_words(each) : ""});
  }
  return fmt::format("Hypothesis:  {}\nVerdict:     {}\nCalibration: {}\n\n{}",
                     hypothesis(results.front(), "each response"), verdict(results),
                     to_string(results.front().calibration), table.render("  "));
}

/// Each note once. One that is not common to all the responses names its own.
std::vector<std::string> distinct_notes(const std::vector<TestResult>& results) {
  std::unordered_map<std::string, std::size_t> counts;
  for (const TestResult& result : results) {
    for (const std::string& note : result.notes) ++counts[note];
  }
  std::vector<std::string> notes;
  for (const TestResult& result : results) {
    for (const std::string& note : result.notes) {
      const std::size_t count = std::exchange(counts[note], 0);
      if (count == results.size()) {
        notes.push_back(note);
      } else if (count > 0) {
        notes.push_back(fmt::format("for '{}'{}: {}", result.response,
                                    count > 1 ? fmt::format(" and {} more", count - 1) : "", note));
      }
    }
  }
  return notes;
}

/// A check that too few null draws could never fail must not pass.
Status check(const std::vector<TestResult>& results, double level) {
  if (std::ranges::min_element(results, {}, &TestResult::p_holm)->p_holm < level)
    return check_failed;
  require<NumericalError>(count_undecided(results, level) == 0,
                          "{} null draws are too few to tell whether p is below {}; raise --draws",
                          results.front().draws, level);
  return ran;
}

Status run(const Flags& flags, const Process& process) {
  const Options options = options_from(flags, process);
  const bool json = flags.choice<bool>("format", {{"text", false}, {"json", true}}).value_or(false);
  const std::optional<double> fail_below = flags.number("fail-below");
  if (fail_below && (*fail_below <= 0 || *fail_below > 1)) {
    flags.refuse("fail-below", "above 0 and at most 1");
  }
  require<OptionError>(flags.has("response"), "--response is needed");
  FittedFile fitted(flags, process);
  Report report(flags, options, process);
  Input input(flags, options, process);
  const auto visit = [&](std::span<const FinishedTest> findings) {
    report.examine(findings, input.variables().responses.size());
    fitted.add(findings);
  };
  TestResults results =
      test_each(input.rows(), input.variables(), options, {visit, fitted.is_wanted()});
  auto& [tested, untested] = results;

  for (TestResult& result : tested) input.add_notes_to(result.notes);
  const std::vector<std::string> notes = distinct_notes(tested);
  warn_unless_quiet(flags, process, notes);
  if (process.speaks()) {
    std::string text;
    if (json) {
      text = json_lines(results, input);
    } else {
      const bool one = input.variables().responses.size() == 1;
      text =
          (one ? one_response_text(tested[0]) : many_responses_text(tested)) + input.unused_line();
    }
    if (!standard_output_is_taken(flags)) print(text);
    for (const auto& [response, reason] : untested) {
      report_error(fmt::format("'{}' was not tested: {}", response, reason));
    }
  }
  report.write(results, notes, input);
  fitted.commit();
  if (!untested.empty()) return failed;
  return fail_below ? check(tested, *fail_below) : ran;
}

}  // namespace

const Command test_command = {
    "test",
    "test whether a model misses structure in the response",
    "FILE... --response Y [options]",
    "  kernstop test data.csv --response y --null linear\n"
    "  kernstop test data.csv --response y --null linear --report where.html --fitted rows.csv\n"
    "  kernstop test data.csv --response 'gene_*' --predictors dose --adjust batch --format json\n"
    "  kernstop test held-out.csv --response y --offset predicted --null zero --fail-below 0.01\n"
    "  kernstop generate --rows 1e7 | kernstop test - --response y --null linear\n",
    flags,
    run};

}  // namespace kernstop::app
