// kernstop test

#include "kernstop/test.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "command.hpp"
#include "destination.hpp"
#include "input.hpp"
#include "kernstop/error.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

constexpr OptionInfo test_flags[] = {
    {"format", FlagKind::text, "FORM", "text (default), or json: a line a response", "Output"},
    verbose_flag,
    {"report", FlagKind::text, "FILE", "write a web page that shows where the model fails",
     "Output"},
    {"fitted", FlagKind::text, "FILE", "write each row's residual and fitted departure as CSV",
     "Output"},
    {"fail-below", FlagKind::number, "P",
     "exit with status 3 if the p-value is below P; with several responses, if any Holm-adjusted "
     "one is",
     "Output"},
    {"fail-above", FlagKind::number, "SHARE",
     "exit with status 3 if the model misses more than this share of the residual variance, such "
     "as 0.01, with 95% confidence",
     "Output"},
    quiet_flag};

/// A report has charts for this many responses.
constexpr std::size_t responses_charted = 3;

/// The conditions under which the exit status is 3.
struct Gates {
  Gates(const Flags& flags, const Options& options)
      : level(flags.number("fail-below")), share(flags.number("fail-above")) {
    if (level && (*level <= 0 || *level > 1)) flags.refuse("fail-below", "above 0 and at most 1");
    if (share && (*share < 0 || *share >= 1)) flags.refuse("fail-above", "at least 0 and below 1");
    require_usage(!share || searches_terms(options),
                  "--fail-above needs the size of the miss, which is estimated only with the "
                  "default --kernel and --stop, and not with --ridge or --calibration normal");
  }

  bool trips(const TestResult& result) const {
    return (level && result.p_holm < *level) ||
           (share && result.missed && result.missed->share_lower > *share);
  }

  Status check(const std::vector<TestResult>& results) const {
    if (std::ranges::any_of(results, [&](const TestResult& each) { return trips(each); })) {
      return check_failed;
    }
    // A check that too few null draws could never fail must not pass.
    if (level && std::ranges::any_of(results, &TestResult::at_floor)) {
      throw NumericalError(
          fmt::format("{} null draws are too few to tell whether p is below {}; raise --draws",
                      results.front().draws, *level));
    }
    return ran;
  }

  std::optional<double> level;
  std::optional<double> share;
};

void print_tests(const TestResults& results, const Flags& flags, const Process& process,
                 const Presentation& how) {
  const bool prints = !standard_output_is_taken(flags);
  const bool is_text = flags.text("format") != "json";
  for (const Remark& remark : remarks(results, how)) {
    if (!remark.is_beside_verdict || !prints || !is_text) {
      warn_unless_quiet(flags, process, {remark.text});
    }
  }
  if (prints) print(is_text ? to_text(results, how) : to_json(results, how));
  for (const auto& [response, reason] : results.untested) {
    report_error(fmt::format("'{}' was not tested: {}", response, reason));
  }
}

Status run_test(const Flags& flags, const Process& process) {
  Options options = options_for(flags, process);
  flags.format({"text", "json"});
  const Gates gates(flags, options);
  require_response(flags);
  require_usage(!flags.has("fitted") || process.communicator == nullptr,
                "--fitted does not work across processes, since each has only its own rows");
  const std::unique_ptr<OutputFile> fitted = open_destination(flags, "fitted", process);
  const std::unique_ptr<OutputFile> report = open_destination(flags, "report", process);
  bool has_header = false;
  if (fitted) {
    options.fitted = [&](const std::string& response, std::span<const FittedRow> rows) {
      if (!std::exchange(has_header, true)) fitted->write(fitted_csv_header);
      fitted->write(to_csv(response, rows));
    };
  }
  if (flags.has("report")) options.diagnosed = responses_charted;

  Input input(flags, options, process);
  TestResults results = test_each(input.rows(), input.variables(), options);
  const ReadNotes read_notes = input.notes();
  for (TestResult& result : results.tested) read_notes.prepend_to(result);
  if (process.speaks()) print_tests(results, flags, process, input.how());
  if (report) {
    report->write(to_html(results, input.how()));
    report->commit();
  }
  if (fitted) fitted->commit();
  return results.untested.empty() ? gates.check(results.tested) : failed;
}

}  // namespace

const Command test_command = {
    "test",
    "test whether a model misses structure in the response",
    "FILE... --formula 'Y ~ TERMS' [options]\n"
    "   or: kernstop test FILE... --response Y [options]",
    "  kernstop test houses.csv --formula 'log(price) ~ area + rooms + district'\n"
    "  kernstop test visits.csv --formula 'ill ~ s(age) + dose' --family binomial --cluster id\n"
    "  kernstop test sales.csv --formula 'units ~ price + date' --family poisson --time date\n"
    "  kernstop test data.csv --response y --null linear --report where.html --fitted rows.csv\n"
    "  kernstop test data.csv --response 'gene_*' --predictors dose --adjust batch --format json\n"
    "  kernstop test held-out.csv --response y --predicted score --fail-above 0.01\n"
    "  kernstop generate --rows 1e7 | kernstop test - --response y --null linear\n",
    Task::test,
    test_flags,
    run_test};

}  // namespace kernstop::app
