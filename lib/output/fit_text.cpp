// A fit as text.

#include <fmt/format.h>
#include <fmt/ranges.h>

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

std::string smooth_part_in_words(const FitResult& result, bool names_kernel) {
  if (!result.chosen) return "none";
  const KernelFit& kernel = result.kernels[*result.chosen];
  const double own_df = kernel.df - static_cast<double>(kernel.spectrum.null_rank);
  return fmt::format("{:.1f} more degrees of freedom{}", own_df,
                     names_kernel ? ", from the kernel " + describe(kernel) : "");
}

}  // namespace
}  // namespace output

std::string to_text(const FitResult& result, const Presentation& how) {
  using namespace output;
  std::string text =
      labelled("Model", fitted_model_in_words(result) + model_details(result.null_model));
  if (!result.added_terms.empty()) {
    text += labelled("Added", printable(fmt::format("{}", fmt::join(result.added_terms, " + "))));
  }
  text += labelled("Smooth part", smooth_part_in_words(result, how.verbose));
  text += labelled("Noise", result.null_model.family.kind == Family::Kind::gaussian
                                ? fmt::format("standard deviation {:.4g}", result.sigma)
                                : fmt::format("dispersion {:.4g}", result.sigma * result.sigma));
  text += labelled("Rows", fmt::format("{} used, {} dropped", result.n, result.rows_dropped));
  if (result.chosen && how.verbose) text += "\n" + aligned_text(kernel_cells(result));
  return text + closing_text(remarks(result, how), how);
}

std::ostream& operator<<(std::ostream& out, const FitResult& result) {
  return out << to_text(result, {});
}

}  // namespace kernstop
