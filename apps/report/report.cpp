#include "report/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "destination.hpp"
#include "output/wording.hpp"
#include "report/how.hpp"
#include "report/where.hpp"
#include "support/text.hpp"

namespace kernstop::app {
namespace {

// These keep a page under 1 MB.
constexpr std::size_t most_examined = 3;
constexpr std::size_t most_profiles = 24;  ///< Over all the responses examined.
constexpr std::size_t most_table_rows = 100;

std::string sentence(std::string text) {
  if (text.empty()) return text;
  if (text[0] >= 'a' && text[0] <= 'z') text[0] += 'A' - 'a';
  return text.ends_with('.') ? text : text + ".";
}

/// An argument as a shell would have to be given it.
std::string shell_word(const std::string& argument) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("-_./,:=+@%").find(c) != std::string::npos;
  };
  if (!argument.empty() && std::ranges::all_of(argument, is_plain)) return argument;
  const bool is_printable = printable(argument) == argument;
  std::string word = is_printable ? "'" : "$'";
  for (const unsigned char c : argument) {
    if (is_printable) {
      word += c == '\'' ? std::string("'\\''") : std::string(1, c);
    } else {
      word += is_plain(c) ? std::string(1, c) : fmt::format("\\x{:02x}", c);
    }
  }
  return word + "'";
}

void show_verdict(Page& page, const TestResult& result) {
  page.verdict("Hypothesis: " + hypothesis(result, result.response), sentence(verdict(result)),
               result.p_value < conventional_level);
  page.paragraph(fmt::format(
      "{} rows used and {} dropped{}; {} calibration. {}", result.n, result.rows_dropped,
      result.weights ? ", weighted by " + *result.weights : "", to_string(result.calibration),
      result.p_value < conventional_level
          ? "With many rows even a departure too small to matter is found: judge its size from the "
            "vertical scale of the pictures."
          : "Not being rejected does not make a model right: a departure may be too faint for "
            "these rows "
            "to reveal."));
}

Cells kernel_cells(const TestResult& result) {
  const char* extent = result.components.front().stop.penalty ? "penalty" : "steps";
  Cells cells = {{"kernel", "p", "z", "df", extent, "solver", "rank", "converged"}};
  for (const Component& each : result.components) {
    cells.push_back({describe(each), format_p(each), fmt::format("{:.2f}", each.z),
                     fmt::format("{:.1f}", each.stop.effective_df), format_steps(each.stop),
                     std::string(to_string(each.solver)), std::to_string(each.rank),
                     each.converged ? "yes" : "no"});
  }
  return cells;
}

void show_responses(Page& page, const std::vector<TestResult>& results, std::size_t examined) {
  std::vector<const TestResult*> order;
  order.reserve(results.size());
  for (const TestResult& result : results) order.push_back(&result);
  std::ranges::stable_sort(order, {}, &TestResult::log10_p);
  order.resize(std::min(order.size(), most_table_rows));
  page.verdict("Hypothesis: " + hypothesis(results.front(), "each response"),
               sentence(verdict(results)), order.front()->p_holm < conventional_level);
  Cells cells = {{"response", "p", "Holm", "BH", "rows", "dropped"}};
  for (const TestResult* each : order) {
    cells.push_back({each->response, format_p(*each), format_adjusted_p(each->p_holm),
                     format_adjusted_p(each->p_bh), std::to_string(each->n),
                     std::to_string(each->rows_dropped)});
  }
  page.table(cells);
  if (examined == results.size()) return;
  page.paragraph(fmt::format(
      "The table lists {} responses, smallest p-value first, and the first {} are shown below. "
      "They were picked for standing out, so their pictures overstate the evidence.",
      order.size(), examined));
}

}  // namespace

Report::Report(const Flags& flags, const Options& options, const Process& process)
    : flags_(flags), options_(options), file_(open_destination(flags, "report", process)) {}

void Report::examine(std::span<const FinishedTest> findings, std::size_t responses) {
  if (!is_wanted()) return;
  std::vector<const FinishedTest*> order;
  for (const FinishedTest& finding : findings) order.push_back(&finding);
  std::ranges::stable_sort(order, {},
                           [](const FinishedTest* each) { return each->result.log10_p; });
  const std::size_t profiles = most_profiles / std::min(responses, most_examined);
  for (const FinishedTest* finding : order) {
    const auto place =
        std::ranges::upper_bound(examined_, finding->result.log10_p, {},
                                 [](const Examined& each) { return each.result.log10_p; });
    if (place - examined_.begin() == most_examined) return;
    examined_.insert(place, {finding->result, diagnosis::locate_departure(*finding, profiles),
                             diagnosis::null_law(*finding)});
    if (examined_.size() > most_examined) examined_.pop_back();
  }
}

void Report::show_test(Page& page, const Examined& test, const Input& input, bool is_nested) const {
  const auto heading = [&](const char* text) {
    is_nested ? page.subheading(text) : page.heading(text);
  };
  const TestResult& result = test.result;
  const Component& leading = result.components[result.evidence.component];
  heading(result.p_value < conventional_level ? "Where the model fails" : "What the model leaves");
  show_departure(page, result, test.departure, input.date_columns());
  heading("How the test decided");
  std::vector<Figure> figures = {spectrum_figure(leading), stopping_figure(leading, options_.stop)};
  if (test.law) figures.push_back(null_figure(*test.law, result));
  page.figures(figures);
  if (!test.law) {
    page.paragraph(
        "The null distribution is not drawn: with these options the p-value is not the tail of one "
        "fixed law for D.");
  }
  page.table(kernel_cells(result));
  if (result.calibration == Calibration::robust) {
    page.paragraph(
        "z takes the variance of the noise to be constant and p does not, so the two can "
        "disagree.");
  }
}

void Report::write(const TestResults& results, const std::vector<std::string>& notes,
                   const Input& input) {
  if (!file_) return;
  const std::vector<std::string>& responses = input.variables().responses;
  Page page(responses.size() == 1
                ? fmt::format("Does the model miss structure in {}?", responses[0])
                : fmt::format("Does the model miss structure in {} responses?", responses.size()));
  if (responses.size() == 1) {
    show_verdict(page, results.tested[0]);
    show_test(page, examined_.at(0), input, false);
  } else {
    show_responses(page, results.tested, examined_.size());
    for (const Examined& test : examined_) {
      const TestResult& result =
          *std::ranges::find(results.tested, test.result.response, &TestResult::response);
      page.heading(result.response);
      page.paragraph(fmt::format("Alone, p = {}; after Holm's adjustment, {}.",
                                 format_p(result.log10_p), format_adjusted_p(result.p_holm)));
      // What is said of the pictures follows the verdict above, which is the adjusted one.
      Examined adjusted = test;
      adjusted.result.p_value = result.p_holm;
      show_test(page, adjusted, input, true);
    }
  }
  std::vector<std::string> remarks;
  for (const auto& [response, reason] : results.untested) {
    remarks.push_back(fmt::format("'{}' was not tested: {}", response, reason));
  }
  remarks.insert(remarks.end(), notes.begin(), notes.end());
  finish(page, remarks, input);
}

void Report::write(const Comparison& comparison, const std::string& summary,
                   const std::vector<Cells>& tables, const Input& input) {
  if (!file_) return;
  Page page(fmt::format("How close is the approximate test of {}?", comparison.response));
  const std::optional<double> check = flags_.number("check");
  page.verdict(fmt::format("Every solver ran on the same {} of {} usable rows.", comparison.n,
                           comparison.rows_available),
               summary, check && comparison.default_error > *check);
  for (std::size_t k = 0; k < tables.size(); ++k) {
    page.heading("Kernel " + describe(comparison.kernels[k].runs.front().component));
    page.figures(accuracy_figures(comparison.kernels[k]));
    const std::size_t rows = std::min(tables[k].size(), most_table_rows);
    page.table({tables[k].begin(), tables[k].begin() + rows});
    if (rows < tables[k].size()) page.paragraph("The program's output lists the other runs.");
  }
  for (const Examined& test : examined_) {
    page.heading(fmt::format("The test, by the {} solver on these rows",
                             to_string(test.result.components[0].solver)));
    show_verdict(page, test.result);
    show_test(page, test, input, true);
  }
  finish(page, comparison.notes, input);
}

void Report::finish(Page& page, const std::vector<std::string>& notes, const Input& input) {
  std::vector<std::string> items;
  if (!input.unused_columns().empty()) {
    items.push_back("Columns left out: " + list_names(input.unused_columns()) + ".");
  }
  for (const std::string& note : notes) items.push_back(sentence(note));
  if (!items.empty()) {
    page.heading("Notes");
    page.list(items);
  }
  page.heading("To reproduce");
  std::string command = "kernstop";
  for (const std::string& argument : flags_.arguments()) command += " " + shell_word(argument);
  page.code(command);
  page.paragraph(fmt::format(
      "{}Made by kernstop " KERNSTOP_VERSION
      " with seed {}. The method is from Liu and Cheng, “Early Stopping for Nonparametric "
      "Testing”.",
      std::ranges::count(flags_.operands(), "-") > 0 ? "Give it the same standard input. " : "",
      options_.seed));
  file_->write(page.html());
  file_->commit();
}

}  // namespace kernstop::app
