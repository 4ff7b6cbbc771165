#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "formula/arithmetic.hpp"
#include "formula/model_formula.hpp"
#include "kernstop/rows.hpp"

namespace kernstop {

/// Makes a model's columns from a source's, for fitting and for predicting alike: R's model frame.
class Frame {
 public:
  /// `numbered` is a column that gets the row's number in place of its recipe.
  Frame(RowSource& source, std::span<const formula::Recipe> recipes,
        std::optional<std::size_t> numbered = {});

  /// Takes the source's next piece, and returns its number of rows: 0 at the end.
  std::size_t advance();
  /// Writes the piece's next `count` rows, row after row.
  void write(std::size_t count, double* out);

  /// Whether, in a row that was written, this column's calculation has no finite result.
  bool is_undefined(const double* row, std::size_t column) const {
    return makers_[column].calculation && row[column] == undefined;
  }
  /// Why that is, for a row of the current piece. Rows are numbered from the start of the source.
  std::string explain(std::uint64_t row, std::size_t column);

  /// With the levels met so far.
  std::vector<Column> columns() const;
  /// The source's columns that the first `count` recipes read, without their levels.
  std::vector<Column> ingredients(std::size_t count) const;

 private:
  static constexpr double undefined = std::numeric_limits<double>::infinity();

  /// A column of the source that a calculation reads.
  struct Operand {
    formula::Calculation::Read read;
    bool is_factor = false;
    std::vector<double> by_code{};  ///< A factor's value at each level met so far.
  };

  struct Maker {
    std::string name;
    std::optional<std::size_t> pick{};  ///< For a column that is only copied.
    std::optional<formula::Calculation> calculation{};
    std::vector<Operand> operands{};
    bool makes_levels = false;
    std::unordered_map<double, double> codes{};
    std::vector<std::string> labels{};
  };

  double value_of(Operand& operand, const Maker& maker, const double* row) const;
  double calculate(Maker& maker, const double* row);
  static double code_of(Maker& maker, double value);

  RowSource& source_;
  std::size_t source_width_;
  std::vector<Maker> makers_;
  std::span<const double> piece_;
  std::uint64_t piece_first_ = 0;
  std::uint64_t written_ = 0;
  std::vector<double> values_;
  std::string failure_;
};

/// The indices of sorted labels in the order that R gives levels: by value, if all are numbers.
std::vector<std::size_t> order_of_levels(std::span<const std::string> labels);

}  // namespace kernstop
