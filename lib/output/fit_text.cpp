// A fit in plain words.

#include "output/wording.hpp"

#include <fmt/format.h>

#include <ostream>

#include "kernstop/fit.hpp"
#include "support/text.hpp"
#include "support/text_table.hpp"

namespace kernstop {
namespace {

std::string kernel_table(const FitResult& result) {
  TextTable table({"kernel", "bandwidth", "solver", "rank", "converged",
                   result.kernels.front().stop.penalty ? "penalty" : "steps", "df", "GCV"});
  for (const KernelFit& each : result.kernels) {
    table.add({std::string(to_string(each.kernel)),
               each.bandwidth ? fmt::format("{:.3g}", *each.bandwidth) : "-",
               std::string(to_string(each.solver)), std::to_string(each.rank),
               each.converged ? "yes" : "no", format_steps(each.stop),
               fmt::format("{:.1f}", each.df), fmt::format("{:.6g}", each.gcv)});
  }
  return table.render("  ");
}

}  // namespace

std::ostream& operator<<(std::ostream& out, const FitResult& result) {
  const Variables variables = result.model.variables();
  std::string text = fmt::format("Model:       {} on {}", list_names(variables.responses),
                                 list_names(variables.predictors));
  if (!variables.adjust.empty()) text += ", adjusted for " + list_names(variables.adjust);
  if (variables.offset) text += ", with offset " + printable(*variables.offset);
  text +=
      fmt::format("\nKernel:      {}\nNoise:       standard deviation {:.4g}\n",
                  result.chosen ? describe(result.kernels[*result.chosen]) : "none", result.sigma);
  text += fmt::format("Rows:        {} used, {} dropped\n", result.n, result.rows_dropped);
  if (result.chosen) text += "\n" + kernel_table(result);
  for (const std::string& note : result.notes) text += "\nNote: " + printable(note) + ".\n";
  return out << text;
}

}  // namespace kernstop
