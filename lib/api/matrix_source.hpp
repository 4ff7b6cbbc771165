#pragma once

#include <string>
#include <vector>

#include "kernstop/kernstop.hpp"

namespace kernstop {

/// Matrices in memory as a table, with the names that kernstop.hpp promises. The matrices must
/// outlive it.
class MatrixSource : public RowSource {
 public:
  /// `y` may have no columns. Throws `DataError` if the numbers of rows differ.
  MatrixSource(const arma::mat& x, const arma::mat& y, const Covariates& covariates);

  const Variables& variables() const { return variables_; }

  std::vector<Column> columns() const override { return columns_; }
  std::span<const double> next() override;

 private:
  std::vector<std::string> add(const arma::mat& matrix, const std::string& name, bool numbered);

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
