// kernstop compare

#include "kernstop/compare.hpp"

#include <algorithm>

#include "command.hpp"
#include "destination.hpp"
#include "input.hpp"
#include "json.hpp"
#include "model_flags.hpp"
#include "output/wording.hpp"
#include "read_options.hpp"
#include "report/report.hpp"
#include "support/require.hpp"
#include "support/text.hpp"
#include "support/text_table.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

std::vector<FlagGroup> flags() {
  return {
      column_flags(),
      model_flags(),
      flag_group("Comparison",
                 {{"ranks", "M,...", "the nystrom ranks to try (default: 16,64,256)"},
                  {"exact-rows", "N", "above this, lanczos is the reference (default: 4000)"},
                  {"max-rows", "N", "above this, a seeded subsample is used (default: 10000)"},
                  {"check", "TOL",
                   "exit with status 3 if the default approximation's z is off by more than TOL, "
                   "or TOL |z| / 10 where that is larger"},
                  {"format", "FORM", "text (default) or json"},
                  {"report", "FILE", "write a web page with the errors against rank"}}),
      calibration_flags(),
      solver_flags(),
      rule_flags(),
      descent_flags(),
      resource_flags(),
      read_flags()};
}

Cells cells_of(const KernelComparison& kernel) {
  Cells cells = {{"solver", "rank", "eigen error", "steps", "sum g^2", "sum g^4", "statistic", "z",
                  "z error", "p", "seconds", "MB"}};
  for (const SolverRun& run : kernel.runs) {
    const Component& test = run.component;
    const auto error = [&](double value) {
      return &run == &kernel.runs.front() ? "reference" : fmt::format("{:.1e}", value);
    };
    cells.push_back(
        {fmt::format("{}{}{}{}", to_string(test.solver), run.landmarks ? " " : "",
                     run.landmarks ? to_string(*run.landmarks) : "", run.is_default ? " *" : ""),
         std::to_string(test.rank), error(run.eigenvalue_error), format_steps(test.stop),
         fmt::format("{:.4f}", test.sum_g2.value), fmt::format("{:.4f}", test.sum_g4.value),
         fmt::format("{:.6g}", test.statistic), fmt::format("{:.4f}", test.z), error(run.z_error),
         format_p(test.log10_p), fmt::format("{:.3f}", run.seconds),
         fmt::format("{:.1f}", static_cast<double>(run.bytes) / 1e6)});
  }
  return cells;
}

std::string kernel_text(const KernelComparison& kernel) {
  const Cells cells = cells_of(kernel);
  TextTable table(cells.front());
  for (std::size_t i = 1; i < cells.size(); ++i) table.add(cells[i]);
  return fmt::format("\nKernel {}\n{}", describe(kernel.runs.front().component),
                     table.render("  "));
}

std::string summary_of(const Comparison& comparison) {
  double error = 0;
  for (const KernelComparison& kernel : comparison.kernels) {
    error = std::max(error, std::ranges::find(kernel.runs, true, &SolverRun::is_default)->z_error);
  }
  return fmt::format("The default approximation (*) gives z within {:.1e} of the {} solver's.",
                     error, to_string(comparison.kernels[0].runs[0].component.solver));
}

std::string text_of(const Comparison& comparison) {
  std::string text = fmt::format(
      "{}\nResponse:    {}, against {}\nRows:        {} of {} usable, {} dropped\n",
      summary_of(comparison), printable(comparison.response), list_names(comparison.predictors),
      comparison.n, comparison.rows_available, comparison.rows_dropped);
  for (const KernelComparison& kernel : comparison.kernels) text += kernel_text(kernel);
  return text +
         "\nA range of steps brackets the exact stopping time; the run stops at its lower end.\nMB "
         "counts the solver's large arrays.\n";
}

Status run(const Flags& flags, const Process& process) {
  const Options options = options_from(flags, process);
  const bool json = flags.choice<bool>("format", {{"text", false}, {"json", true}}).value_or(false);
  const std::optional<double> check = flags.number("check");
  if (check && *check < 0) flags.refuse("check", "a number, not negative");
  CompareOptions plan;
  if (const auto ranks = flags.counts("ranks"); !ranks.empty()) {
    plan.ranks.assign(ranks.begin(), ranks.end());
  }
  plan.exact_rows = flags.count("exact-rows").value_or(plan.exact_rows);
  plan.max_rows = flags.count("max-rows").value_or(std::max(plan.max_rows, plan.exact_rows));
  require<OptionError>(flags.has("response"), "--response is needed");
  Report report(flags, options, process);
  Input input(flags, options, process);
  Inspector inspector;
  if (report.is_wanted()) {
    inspector.visit = [&](std::span<const FinishedTest> findings) { report.examine(findings, 1); };
  }
  Comparison comparison = compare(input.rows(), input.variables(), options, plan, inspector);

  input.add_notes_to(comparison.notes);
  warn_unless_quiet(flags, process, comparison.notes);
  if (!standard_output_is_taken(flags)) {
    print(json ? json_line(comparison, input) : text_of(comparison) + input.unused_line());
  }
  std::vector<Cells> tables;
  std::ranges::transform(comparison.kernels, std::back_inserter(tables), cells_of);
  report.write(comparison, summary_of(comparison), tables, input);
  if (!check || comparison.default_error <= *check) return ran;
  report_error(fmt::format("the default approximation fails --check {}, and would pass at {:.2g}",
                           *check, 1.05 * comparison.default_error));
  return check_failed;
}

}  // namespace

const Command compare_command = {
    "compare",
    "run the test with every solver, and show how far each is from exact",
    "FILE... --response Y [options]",
    "  kernstop compare data.csv --response y --null linear --report accuracy.html\n"
    "  kernstop compare data.csv --response y --kernel matern32 --ranks 32,128,512 --check 0.01\n",
    flags,
    run};

}  // namespace kernstop::app
