#include "api/matrix_source.hpp"

#include <algorithm>
#include <limits>

#include "support/require.hpp"

namespace kernstop {

MatrixSource::MatrixSource(const arma::mat& x, const arma::mat& y, const Covariates& covariates)
    : rows_(x.n_rows) {
  variables_.predictors = add(x, "x", true);
  variables_.responses = add(y, "y", y.n_cols > 1);
  if (!covariates.adjust.empty()) variables_.adjust = add(covariates.adjust, "adjust", true);
  if (!covariates.offset.empty()) variables_.offset = add(covariates.offset, "offset", false)[0];
  if (!covariates.weights.empty())
    variables_.weights = add(covariates.weights, "weights", false)[0];
}

std::vector<std::string> MatrixSource::add(const arma::mat& matrix, const std::string& name,
                                           bool numbered) {
  require<DataError>(matrix.n_cols == 0 || matrix.n_rows == rows_, "{} has {} rows, but x has {}",
                     name, matrix.n_rows, rows_);
  std::vector<std::string> names;
  for (std::size_t j = 0; j < matrix.n_cols; ++j) {
    names.push_back(numbered ? name + std::to_string(j + 1) : name);
    columns_.push_back({names.back()});
    values_.push_back(matrix.memptr() + j * rows_);
  }
  return names;
}

std::span<const double> MatrixSource::next() {
  const std::size_t width = values_.size();
  const std::size_t count = std::min(rows_ - rows_given_, 16 + 32768 / width);
  buffer_.resize(count * width);
  for (std::size_t j = 0; j < width; ++j) {
    for (std::size_t i = 0; i < count; ++i) buffer_[i * width + j] = values_[j][rows_given_ + i];
  }
  rows_given_ += count;
  return buffer_;
}

Options keeping_rows_in_memory(Options options) {
  if (!options.memory) options.memory = std::numeric_limits<std::size_t>::max();
  return options;
}

}  // namespace kernstop
