#pragma once

// Text to a tree, by R's grammar. What the tree means depends on where it stands: see expansion.hpp
// for terms, and arithmetic.hpp for values.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kernstop::formula {

struct Expression {
  /// A chain is a run of operators of one precedence, such as a - b + c. As one node, it keeps the
  /// tree of a long sum shallow.
  enum class Kind { number, label, name, dot, group, call, unary, chain };

  Kind kind = Kind::number;
  std::string text{};  ///< The digits, the label, the name, the function or the unary operator.
  std::vector<Expression> operands{};
  /// In a chain, the operator before this operand. In a call, this argument's name, if it has one.
  std::string prefix{};
  std::size_t offset = 0;  ///< Of its first byte in the text.

  bool is_call(std::string_view function) const { return kind == Kind::call && text == function; }
  /// Of a number. TRUE is 1, and FALSE is 0.
  double value() const;
};

struct Sides {
  std::optional<Expression> left;
  Expression right;
};

/// Both throw `OptionError`. A formula with no left side may leave out the `~`.
Sides parse_formula(std::string_view text);
Expression parse_expression(std::string_view text);

/// Text that parses to the same tree, spaced as R would.
std::string to_text(const Expression& expression);

}  // namespace kernstop::formula
