#pragma once

// The null model's terms before they are laid side by side: each with its margins and their names.

#include <string>
#include <vector>

#include "model/null_design.hpp"

namespace kernstop {

/// One variable, as it is coded in one term.
struct CodedVariable {
  formula::Variable::Kind kind;
  std::string label;
  std::vector<Margin> margins;
  std::vector<std::string> names{};  ///< Of its columns; none if they are just numbered.

  bool is_polynomial() const { return margins[0].kind == Margin::Kind::polynomial && !is_smooth(); }
  bool is_smooth() const { return kind == formula::Variable::Kind::smooth; }
  /// A double, since it may be far beyond any limit.
  double width() const;
};

struct PlannedTerm {
  formula::Product variables;
  std::vector<CodedVariable> coded;
  /// Whether its polynomials are centred, which is harmless where the model holds every term that
  /// the centring adds.
  bool is_centred = false;
  bool overlaps = false;  ///< As in `DesignLegend::Run`.

  double width() const;
};

struct TermPlan {
  bool has_intercept = false;
  std::vector<PlannedTerm> terms;

  double width() const;
};

/// Codes factors as R does, and sizes the splines. Polynomials are still powers.
TermPlan plan_terms(const Surveyed& surveyed, const DesignRequest& request);

}  // namespace kernstop
