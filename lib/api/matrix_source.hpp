#pragma once

#include <string>
#include <vector>

#include "kernstop/matrices.hpp"

namespace kernstop {

/// Matrices in memory as a table, with the names that kernstop/matrices.hpp promises. The matrices
/// must outlive it.
class MatrixSource : public RowSource {
 public:
  /// `y` may have no columns. Throws `DataError` if the numbers of rows differ.
  explicit MatrixSource(const Matrices& data);

  const Variables& variables() const { return variables_; }

  std::vector<Column> columns() const override { return columns_; }
  std::span<const double> next() override;

 private:
  std::vector<std::string> add(MatrixView matrix, const std::string& name, bool numbered);
  std::optional<std::string> add(std::span<const double> column, const std::string& name);

  std::size_t rows_;
  std::size_t rows_given_ = 0;
  Variables variables_;
  std::vector<Column> columns_;
  std::vector<const double*> values_;
  std::vector<double> buffer_;
};

/// Data that are already in memory are not spooled, unless the caller sets a budget.
Options keeping_rows_in_memory(Options options);

}  // namespace kernstop
