// A formula, read against a few columns.

#include <cstdint>
#include <cstdlib>
#include <set>
#include <string>

#include "formula/arithmetic.hpp"
#include "formula/model_formula.hpp"
#include "kernstop/error.hpp"

namespace {

namespace formula = kernstop::formula;

formula::ModelFormula read(const std::string& text) {
  const std::string names[] = {"y", "a", "b", "c", "d", "e", "f g", "pi", "."};
  return formula::read_formula({.formula = text}, names);
}

std::set<std::set<std::string>> terms_of(const formula::ModelFormula& model) {
  std::set<std::set<std::string>> terms;
  for (const formula::Product& term : model.terms) {
    std::set<std::string> labels;
    for (const std::size_t variable : term) labels.insert(model.variables.at(variable).label);
    terms.insert(labels);
  }
  return terms;
}

/// A calculation's text must parse again, as it does when rows are read, and must run.
void run(const formula::Recipe& recipe) {
  if (recipe.calculation.empty()) return;
  const formula::Expression expression = formula::parse_expression(recipe.calculation);
  formula::Calculation calculation(expression, recipe.calculation,
                                   [](const formula::Expression&, bool) { return 0; });
  std::string failure;
  calculation(std::vector<double>(calculation.reads().size(), 0.5), failure);
}

bool is_past_a_limit(const kernstop::Error& error) {
  return error.code() == "formula_too_large";
}

}  // namespace

/// A formula is either refused, or is written out as one that means the same.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  formula::ModelFormula model;
  try {
    model = read({data, data + size});
  } catch (const kernstop::Error&) {
    return 0;
  }
  try {
    for (const formula::Variable& variable : model.variables) {
      for (const formula::Recipe& recipe : variable.arguments) run(recipe);
    }
    for (const auto& recipe : {model.response, model.failures, model.offset}) {
      if (recipe) run(*recipe);
    }
    const formula::ModelFormula again = read(model.columns.text);
    if (terms_of(again) != terms_of(model) || again.has_intercept != model.has_intercept ||
        again.columns.offsets != model.columns.offsets) {
      std::abort();
    }
  } catch (const kernstop::Error& error) {
    if (!is_past_a_limit(error)) throw;
  }
  return 0;
}
