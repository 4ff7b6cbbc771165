// A fit as text.

#include <fmt/format.h>

#include <ostream>

#include "kernstop/output.hpp"
#include "output/kernel_table.hpp"
#include "output/remarks.hpp"
#include "output/wording.hpp"
#include "support/text.hpp"

namespace kernstop {
namespace output {
namespace {

std::string fitted_model_in_words(const FitResult& result) {
  if (const auto& formula = result.null_model.formula) return printable(*formula);
  const Variables variables = result.model.variables();
  std::string text = list_names(variables.responses) + " on " + list_names(variables.predictors);
  if (!variables.adjust.empty()) text += ", adjusted for " + list_names(variables.adjust);
  if (variables.offset) text += ", with offset " + printable(*variables.offset);
  return text;
}

}  // namespace
}  // namespace output

std::string to_text(const FitResult& result, const Presentation& how) {
  using namespace output;
  std::string text =
      labelled("Model", fitted_model_in_words(result) + model_details(result.null_model));
  if (!result.added_terms.empty()) text += labelled("Added", list_names(result.added_terms));
  text += labelled("Kernel", result.chosen ? describe(result.kernels[*result.chosen]) : "none");
  text += labelled("Noise", fmt::format("standard deviation {:.4g}", result.sigma));
  text += labelled("Rows", fmt::format("{} used, {} dropped", result.n, result.rows_dropped));
  if (result.chosen && how.verbose) text += "\n" + aligned_text(kernel_cells(result));
  return text + closing_text(remarks(result, how), how);
}

std::ostream& operator<<(std::ostream& out, const FitResult& result) {
  return out << to_text(result, {});
}

}  // namespace kernstop
