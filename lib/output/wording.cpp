#include "output/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ostream>

#include "support/text.hpp"
#include "support/text_table.hpp"

namespace kernstop {
namespace {

std::string component_table(const TestResult& result) {
  const bool is_ridge = !result.components.empty() && result.components.front().stop.penalty;
  TextTable table({"kernel", "bandwidth", "solver", "rank", "converged",
                   is_ridge ? "penalty" : "steps", "df", "z", "p"});
  for (const Component& each : result.components) {
    table.add({std::string(to_string(each.kernel)),
               each.bandwidth ? fmt::format("{:.3g}", *each.bandwidth) : "-",
               std::string(to_string(each.solver)), std::to_string(each.rank),
               each.converged ? "yes" : "no", format_steps(each.stop),
               fmt::format("{:.1f}", each.stop.effective_df), fmt::format("{:.2f}", each.z),
               format_p(each)});
  }
  return table.render("  ");
}

}  // namespace

std::string list_names(const std::vector<std::string>& names) {
  constexpr std::size_t most = 12;
  std::string list;
  for (std::size_t j = 0; j < names.size(); ++j) {
    if (j == most) return fmt::format("{} and {} more", list, names.size() - most);
    list += (j == 0 ? "" : j + 1 == names.size() ? " and " : ", ") + printable(names[j]);
  }
  return list;
}

std::string format_p(double log10_p) {
  if (log10_p > -300) return fmt::format("{:#.2g}", std::pow(10.0, log10_p));
  const double exponent = std::floor(log10_p - std::log10(0.995));
  return fmt::format("{:.1f}e{:.0f}", std::max(1.0, std::pow(10.0, log10_p - exponent)), exponent);
}

std::string format_adjusted_p(double p) {
  return p > 1e-299 ? format_p(std::log10(p)) : "<1e-299";
}

std::string format_steps(const StoppingTime& stop) {
  if (stop.penalty) return fmt::format("{:.3g}", *stop.penalty);
  const auto [lower, upper] = stop.steps_bounds;
  return lower == upper || !stop.has_bounds ? std::to_string(stop.steps)
                                            : fmt::format("{}-{}", lower, upper);
}

std::string hypothesis(const TestResult& result, const std::string& subject) {
  const std::string predictors =
      result.predictors.empty() ? "the kernel's inputs" : list_names(result.predictors);
  const std::string mean =
      result.offset ? fmt::format("{} minus {}", subject, printable(*result.offset)) : subject;
  std::string claim;
  if (!result.null.has_intercept()) {
    claim = fmt::format("is zero for all values of {}", predictors);
  } else if (result.null.degree() == 0) {
    claim = fmt::format("does not depend on {}", predictors);
  } else if (result.null.degree() == 1) {
    claim = fmt::format("is linear in {}", predictors);
  } else {
    claim = fmt::format("is a {} of degree {} in {}",
                        result.predictors.size() > 1 ? "sum of polynomials" : "polynomial",
                        result.null.degree(), predictors);
  }
  if (!result.adjust.empty()) claim += ", after adjusting for " + list_names(result.adjust);
  return fmt::format("the mean of {} {}.", mean, claim);
}

std::string verdict(const TestResult& result) {
  const std::string p = (result.at_floor ? "p <= " : "p = ") + format_p(result.log10_p);
  if (result.p_value >= conventional_level && result.at_floor) {
    return fmt::format("undecided at the 5% level ({}). More null draws are needed.", p);
  }
  if (result.p_value >= conventional_level) {
    return fmt::format("not rejected at the 5% level ({}). No missed structure was found.", p);
  }
  return fmt::format("rejected at the 5% level ({}). There is {}evidence of missed structure.", p,
                     result.p_value < 0.001 ? "strong " : "");
}

std::size_t count_undecided(const std::vector<TestResult>& results, double level) {
  return std::ranges::count_if(
      results, [&](const TestResult& each) { return each.at_floor && each.p_holm >= level; });
}

std::string verdict(const std::vector<TestResult>& results) {
  const auto rejected = std::ranges::count_if(
      results, [](const TestResult& each) { return each.p_holm < conventional_level; });
  const std::size_t undecided = count_undecided(results, conventional_level);
  return fmt::format(
      "rejected at the 5% level for {} of {} responses, after Holm's adjustment.{}", rejected,
      results.size(),
      undecided > 0 ? fmt::format(" Undecided, for want of null draws: {}.", undecided) : "");
}

std::string evidence_in_words(const TestResult& result) {
  const Evidence& evidence = result.evidence;
  std::vector<std::string> leading;
  for (const auto& [name, share] : evidence.predictors) {
    if (share < 0.1 || leading.size() == 4) break;
    leading.push_back(evidence.predictors.size() == 1
                          ? printable(name)
                          : fmt::format("{} ({:.0f}%)", printable(name), 100 * share));
  }
  return fmt::format("{}{}{}", fmt::join(leading, ", "), leading.empty() ? "" : "; ",
                     describe(result.components.at(evidence.component)));
}

std::ostream& operator<<(std::ostream& out, const TestResult& result) {
  std::string text = fmt::format("Hypothesis:  {}\nVerdict:     {}\n",
                                 hypothesis(result, printable(result.response)), verdict(result));
  if (result.p_value < conventional_level) {
    text += fmt::format("Evidence:    {} (descriptive, not a test)\n", evidence_in_words(result));
  }
  text += fmt::format(
      "Rows:        {} used, {} dropped{}\nCalibration: {}{}\n\n", result.n, result.rows_dropped,
      result.weights ? ", weighted by " + printable(*result.weights) : "",
      to_string(result.calibration),
      result.draws > 0 ? fmt::format(", with the choice repeated on {} null draws", result.draws)
                       : "");
  text += component_table(result);
  for (const std::string& note : result.notes) text += "\nNote: " + printable(note) + ".\n";
  return out << text;
}

}  // namespace kernstop
