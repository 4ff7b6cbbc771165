#include "model/term_plan.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "model/encoding.hpp"
#include "model/margins.hpp"
#include "plan/plan.hpp"
#include "rows/frame.hpp"
#include "support/limits.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

using formula::Product;
using formula::Variable;

/// The rows that count in sizing a spline: rare events say less than their rows suggest.
double informative_rows(const Surveyed& surveyed, const Family& family) {
  const Layout& layout = surveyed.data.layout();
  const auto n = static_cast<double>(surveyed.data.rows());
  const bool is_binomial = family.kind == Family::Kind::binomial;
  const bool has_events = is_binomial || family.kind == Family::Kind::poisson ||
                          family.kind == Family::Kind::negative_binomial;
  if (!has_events || layout.responses() == 0) return n;
  const double mean = surveyed.data.moments()[layout.first_response].mean;
  const double trials =
      layout.weight ? std::max(surveyed.data.moments()[*layout.weight].mean, 1.0) : 1;
  return n * std::min(1.0, 2 * trials * (is_binomial ? std::min(mean, 1 - mean) : mean));
}

Product without(Product term, std::size_t place) {
  term.erase(term.begin() + static_cast<std::ptrdiff_t>(place));
  return term;
}

class TermPlanner {
 public:
  TermPlanner(const Surveyed& surveyed, const DesignRequest& request)
      : surveyed_(surveyed),
        layout_(surveyed.data.layout()),
        request_(request),
        rows_(informative_rows(surveyed, request.options.family)) {
    if (!layout_.formula) return;
    std::vector<std::size_t> columns;
    for (const Variable& variable : layout_.formula->variables) {
      if (variable.kind != Variable::Kind::smooth) continue;
      columns.insert(columns.end(), variable.columns.begin(), variable.columns.end());
      has_free_sizes_ = has_free_sizes_ || variable.size == 0;
    }
    if (request.knot_stride == 0) {
      std::vector<std::vector<double>> values = sample_distinct(surveyed, columns);
      for (std::size_t j = 0; j < columns.size(); ++j) distinct_[columns[j]] = std::move(values[j]);
      return;
    }
    for (const std::size_t column : columns) {
      distinct_[column] =
          sample_informative(surveyed, column, request.options.family, request.knot_stride);
    }
  }

  /// Splines of free size shrink until the model leaves three quarters of the rows to test.
  TermPlan plan() {
    const double most = std::min(rows_ / 4, static_cast<double>(limits::null_columns) / 4);
    for (;; shrinkage_ *= 0.9) {
      TermPlan plan = layout_.formula ? plan_formula(*layout_.formula) : plan_null();
      if (!has_free_sizes_ || plan.width() <= most || shrinkage_ < 0.05) return plan;
    }
  }

 private:
  bool is_factor(std::size_t column) const { return layout_.columns[column].is_factor; }

  /// Whether it spans the constant, unless one of its columns is left out.
  bool has_contrasts(const Variable& variable) const {
    return variable.columns.size() == 1 &&
           (variable.kind == Variable::Kind::smooth || variable.kind == Variable::Kind::intervals ||
            is_factor(variable.columns[0]));
  }

  Margin powers(std::size_t column, std::size_t degree, bool is_centred) const {
    const Moments& x = surveyed_.data.moments()[column];
    const double centre = is_centred ? sample_median(surveyed_.data.sample(), column) : 0;
    const double reach = std::max(x.most - centre, centre - x.least);
    return Margin::powers(column, centre, reach > 0 ? 1 / reach : 0, degree);
  }

  /// Indicators of the levels that occur, and their names.
  Margin levels(std::size_t column, bool is_full, const std::string& label,
                std::vector<std::string>& names,
                const std::optional<std::string>& baseline = {}) const {
    const std::vector<std::string>& labels = layout_.columns[column].levels;
    Margin margin{.kind = Margin::Kind::levels, .column = column};
    margin.slots.resize(labels.size());
    bool is_baseline = !is_full;
    std::vector<std::size_t> order = order_of_levels(labels);
    if (baseline) {
      const auto first =
          std::ranges::find(order, *baseline, [&](std::size_t k) { return labels[k]; });
      require<DataError>(first != order.end(), "{}: '{}' has no such level", label,
                         layout_.columns[column].name);
      std::rotate(order.begin(), first, first + 1);
    }
    for (const std::size_t code : order) {
      if (surveyed_.data.level_rows()[column][code] == 0 || std::exchange(is_baseline, false))
        continue;
      margin.slots[code] = ++margin.width;
      names.push_back(label + labels[code]);
    }
    return margin;
  }

  /// An indicator for every combination of the levels, named as R's interaction() names them.
  void combine(const Variable& variable, CodedVariable& coded) const {
    coded.names = {variable.label};
    for (const std::size_t column : variable.columns) {
      std::vector<std::string> own;
      coded.margins.push_back(levels(column, true, coded.margins.empty() ? "" : ".", own));
      if (coded.width() > limits::null_columns) return;
      const std::vector<std::string> stems = std::exchange(coded.names, {});
      for (const std::string& level : own) {
        for (const std::string& stem : stems) coded.names.push_back(stem + level);
      }
    }
  }

  /// The spline's own error must stay below what the test can find, so it grows with the rows.
  std::size_t spline_size(const Variable& smooth) const {
    if (smooth.size > 0) return smooth.size;
    const std::size_t margins = smooth.columns.size();
    const double size = margins == 1   ? 5 * std::pow(rows_, 1.0 / 6)
                        : margins == 2 ? 2.3 * std::pow(rows_, 1.0 / 7)
                                       : 1.8 * std::pow(rows_, 1.0 / 9);
    return static_cast<std::size_t>(
        std::max(std::round(size * shrinkage_), margins == 1 ? 4.0 : 3));
  }

  /// Past the rows that choose the knots, most of a spline's own error is in its end pieces.
  bool has_long_ends(const Variable& smooth) const {
    return smooth.size == 0 && smooth.columns.size() == 1 && request_.knot_stride == 0 &&
           rows_ > static_cast<double>(plan::knot_rows);
  }

  CodedVariable code(const Variable& variable, bool is_full, bool is_centred) const {
    CodedVariable coded{variable.kind, variable.label, {}};
    const std::size_t column = variable.columns[0];
    if (coded.is_smooth()) {
      for (const std::size_t each : variable.columns) {
        const std::vector<double>& values = distinct_.at(each);
        require<DataError>(values.size() > 1, "{} needs '{}' to vary, but it is constant",
                           variable.label, layout_.columns[each].name);
        std::vector<std::string> unused;
        coded.margins.push_back(is_factor(each)
                                    ? levels(each, true, "", unused)
                                    : spline_margin(each, values, spline_size(variable), is_full));
      }
      if (has_long_ends(variable)) split_long_ends(coded.margins[0], distinct_.at(column));
    } else if (variable.kind == Variable::Kind::combination) {
      combine(variable, coded);
    } else if (is_factor(column)) {
      coded.margins = {levels(column, is_full, variable.label, coded.names, variable.baseline)};
    } else if (variable.kind == Variable::Kind::intervals) {
      coded.margins = {interval_margin(surveyed_, variable, is_full, coded.names)};
    } else if (variable.kind == Variable::Kind::b_spline ||
               variable.kind == Variable::Kind::natural_spline) {
      coded.margins = {regression_spline(surveyed_, variable)};
    } else {
      require<DataError>(!variable.baseline, "{} needs a factor; put the numbers in factor()",
                         variable.label);
      const bool is_shifted =
          variable.kind == Variable::Kind::polynomial || variable.kind == Variable::Kind::scaled;
      coded.margins = {
          powers(column, std::max<std::size_t>(variable.size, 1), is_centred || is_shifted)};
      if (variable.size < 2) coded.names = {variable.label};
    }
    return coded;
  }

  /// For each variable of each term, whether it keeps all its columns. It loses one if an earlier
  /// term holds the rest of the term. Without an intercept, the first factor keeps all.
  std::vector<std::vector<bool>> choose_codings(const formula::ModelFormula& model,
                                                bool spans_constants) const {
    std::vector<std::vector<bool>> codings;
    for (const Product& term : model.terms) {
      const auto earlier = std::span(model.terms).first(codings.size());
      std::vector<bool>& is_full = codings.emplace_back(term.size(), true);
      for (std::size_t k = 0; k < term.size(); ++k) {
        const Variable& variable = model.variables[term[k]];
        if (!has_contrasts(variable) || !std::exchange(spans_constants, true)) continue;
        const Product rest = without(term, k);
        is_full[k] = !rest.empty() && std::ranges::none_of(earlier, [&](const Product& other) {
          return std::ranges::includes(other, rest);
        });
      }
    }
    return codings;
  }

  TermPlan plan_formula(const formula::ModelFormula& model) const {
    const bool spans_constants = model.has_intercept || layout_.absorbed;
    const std::vector<std::vector<bool>> codings = choose_codings(model, spans_constants);
    TermPlan plan{model.has_intercept && !layout_.absorbed, {}};
    std::map<Product, std::size_t> places;
    for (const Product& term : model.terms) {
      const std::vector<bool>& is_full = codings[plan.terms.size()];
      const auto holds_rest = [&](std::size_t k) {
        if (term.size() == 1) return spans_constants;
        std::vector<bool> others = is_full;
        others.erase(others.begin() + static_cast<std::ptrdiff_t>(k));
        const auto rest = places.find(without(term, k));
        return rest != places.end() && plan.terms[rest->second].is_centred &&
               codings[rest->second] == others;
      };
      PlannedTerm planned{term, {}, true};
      for (std::size_t k = 0; k < term.size(); ++k) {
        const Variable& variable = model.variables[term[k]];
        if (variable.kind == Variable::Kind::smooth ||
            variable.kind == Variable::Kind::combination) {
          planned.overlaps = true;
        } else if (!has_contrasts(variable) && !holds_rest(k)) {
          planned.is_centred = false;
        }
      }
      for (std::size_t k = 0; k < term.size(); ++k) {
        planned.coded.push_back(code(model.variables[term[k]], is_full[k], planned.is_centred));
      }
      places.emplace(term, plan.terms.size());
      plan.terms.push_back(std::move(planned));
      // Past the limit, the rest is not worth planning.
      if (plan.terms.back().width() > limits::null_columns) break;
    }
    join_powers(plan);
    return plan;
  }

  /// Makes x + I(x^2) + I(x^3) one polynomial, which keeps its rank beside a far value. A square
  /// that stands apart keeps its place, since it takes a value 1e10 times too far to lose it.
  void join_powers(TermPlan& plan) const {
    std::map<std::string, std::size_t> places;  // Of the variables that are in one term, alone.
    for (std::size_t j = 0; j < plan.terms.size(); ++j) {
      const std::vector<CodedVariable>& coded = plan.terms[j].coded;
      if (coded.size() == 1) places.emplace(coded[0].label, j);
      for (std::size_t k = 0; coded.size() > 1 && k < coded.size(); ++k)
        places.erase(coded[k].label);
    }
    std::vector<std::size_t> joined;
    for (std::size_t j = 0; j < plan.terms.size() && plan.terms[j].coded.size() == 1; ++j) {
      CodedVariable& x = plan.terms[j].coded[0];
      if (x.kind != Variable::Kind::plain || !x.is_polynomial() || x.label.starts_with("I("))
        continue;
      std::vector<std::string> names = {x.label};
      while (names.size() < limits::degree) {
        const std::string next = fmt::format("I({}^{})", x.label, names.size() + 1);
        if (!places.contains(next)) break;
        names.push_back(next);
      }
      if (names.size() == 1 || (names.size() == 2 && places[names[1]] != j + 1)) continue;
      for (const std::string& name : std::span(names).subspan(1)) joined.push_back(places[name]);
      x.margins = {powers(x.margins[0].column, names.size(), plan.terms[j].is_centred)};
      x.names = std::move(names);
    }
    std::ranges::sort(joined, std::greater());
    for (const std::size_t j : joined) {
      plan.terms.erase(plan.terms.begin() + static_cast<std::ptrdiff_t>(j));
    }
  }

  TermPlan plan_null() const {
    TermPlan plan{request_.options.null.has_intercept() && !layout_.is_predicted, {}};
    for (std::size_t j = 0; j < layout_.predictors + layout_.adjusters; ++j) {
      const Column& column = layout_.columns[j];
      const auto degree =
          static_cast<std::size_t>(j < layout_.predictors ? request_.options.null.degree() : 1);
      if (degree == 0 || (surveyed_.data.moments()[j].is_constant() && plan.has_intercept))
        continue;
      CodedVariable coded{Variable::Kind::raw_polynomial, column.name, {}};
      if (column.is_factor) {
        coded.margins = {Margin::indicators(j, column.levels.size())};
        for (const std::string& level : column.levels) coded.names.push_back(column.name + level);
      } else {
        coded.margins = {powers(j, degree, plan.has_intercept)};
        coded.names = {column.name};
        for (std::size_t k = 2; k <= degree; ++k) {
          coded.names.push_back(fmt::format("I({}^{})", quote_name(column.name), k));
        }
      }
      plan.terms.push_back({{j}, {std::move(coded)}, plan.has_intercept, column.is_factor});
    }
    return plan;
  }

  const Surveyed& surveyed_;
  const Layout& layout_;
  const DesignRequest& request_;
  double rows_;

  std::map<std::size_t, std::vector<double>> distinct_;
  bool has_free_sizes_ = false;
  double shrinkage_ = 1;
};

}  // namespace

double CodedVariable::width() const {
  double product = 1;
  for (const Margin& margin : margins) product *= static_cast<double>(margin.width);
  return product;
}

double PlannedTerm::width() const {
  double product = 1;
  for (const CodedVariable& each : coded) product *= each.width();
  return product;
}

double TermPlan::width() const {
  double sum = has_intercept ? 1 : 0;
  for (const PlannedTerm& term : terms) sum += term.width();
  return sum;
}

TermPlan plan_terms(const Surveyed& surveyed, const DesignRequest& request) {
  return TermPlanner(surveyed, request).plan();
}

}  // namespace kernstop
