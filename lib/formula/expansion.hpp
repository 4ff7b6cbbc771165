#pragma once

// The right side as a list of terms, by the rules of Wilkinson and Rogers as R applies them.

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formula/syntax.hpp"
#include "support/notes.hpp"

namespace kernstop::formula {

/// The variables that a term multiplies, as increasing indices.
using Product = std::vector<std::size_t>;

struct Expansion {
  /// The names and calls that the operators join, in order of first use. Some may be in no term.
  std::vector<Expression> variables;
  /// Main effects first, then pairs, and so on.
  std::vector<Product> terms;
  /// The calls of `offset`.
  std::vector<Expression> offsets;
  bool has_intercept = true;
  bool has_dot = false;
  Notes notes;
};

/// `text` is what `right` was parsed from, and `dot` the columns that `.` stands for. Throws
/// `OptionError`.
Expansion expand(const Expression& right, std::string_view text, std::span<const std::string> dot);

}  // namespace kernstop::formula
