#pragma once

// A formula read against a table's columns: all that it says about the model.

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formula/expansion.hpp"
#include "kernstop/formula.hpp"

namespace kernstop::formula {

/// How a column is made from those of the source.
struct Recipe {
  std::string name;           ///< The column's own, or the expression as the user would write it.
  std::string calculation{};  ///< The text of an expression; empty for a column taken as it is.
  bool as_factor = false;     ///< Whether each distinct number is a level.
};

/// One of the things that terms multiply.
struct Variable {
  enum class Kind { plain, polynomial, raw_polynomial, smooth };

  Kind kind = Kind::plain;
  std::string label;
  /// Only a smooth can have several, and is then their tensor product.
  std::vector<Recipe> arguments{};
  /// A polynomial's degree, or the dimension of each spline; 0 to let the rows decide that.
  std::size_t size = 0;
  /// Where the arguments are among the columns of the rows, once those are laid out.
  std::vector<std::size_t> columns{};
};

struct ModelFormula {
  FormulaColumns columns;
  std::optional<Recipe> response;
  /// Of `cbind(successes, failures)`, whose first part is the response.
  std::optional<Recipe> failures;
  std::optional<Recipe> offset;  ///< The sum of the offsets.
  bool has_intercept = true;
  std::vector<Variable> variables;
  std::vector<Product> terms;
  Notes notes;
};

/// Whether the formula ends with `| name`.
bool absorbs(std::string_view text);

/// As `formula_columns`.
ModelFormula read_formula(const Variables& variables, std::span<const std::string> available);

}  // namespace kernstop::formula
