#include "model/tile.hpp"

#include <cmath>

#include "model/linear_rows.hpp"

namespace kernstop {

TileMaker::TileMaker(const Problem& problem, std::span<const std::size_t> responses)
    : problem_(&problem),
      responses_(responses.begin(), responses.end()),
      to_basis_(problem.to_basis) {
  arma::mat explained(problem.null_rank(), responses.size());
  for (std::size_t j = 0; j < responses.size(); ++j) {
    explained.col(j) = problem.explained.col(responses[j]);
  }
  explained_ = simd::PackedMatrix(explained);
}

Tile TileMaker::operator()(const RawRows& rows) {
  const Encoding& encoding = problem_->encoding;
  const std::size_t d = encoding.axes.size();
  const std::size_t p = to_basis_.columns();
  const std::size_t count = responses_.size();
  const simd::View all = panel_.resize(rows.count, 2 + d + p + 2 * count + to_basis_.rows());
  const simd::View x = all.slice(2, d);
  const simd::View basis = all.slice(2 + d, p);
  const simd::View residuals = all.slice(2 + d + p, count);
  const LinearRows linear{all[0], all[1], all.slice(2 + d + p + count, to_basis_.rows() + count)};

  encoding.write_coordinates(rows, x);
  write_linear_rows(*problem_, rows, responses_, linear);
  simd::multiply(linear.columns.slice(0, to_basis_.rows()), to_basis_, basis);
  simd::multiply(basis, explained_, residuals);  // The fitted values, for now.
  for (std::size_t j = 0; j < count; ++j) {
    const double factor =
        std::sqrt(problem_->n()) / problem_->responses[responses_[j]].residual_norm;
    const double* response = linear.columns[to_basis_.rows() + j];
    double* residual = residuals[j];
#pragma omp simd
    for (std::size_t i = 0; i < all.rows; ++i) residual[i] = (response[i] - residual[i]) * factor;
  }
  Tile tile{rows.first, rows.count, x, linear.root_weights, basis, residuals, rows};
  if (problem_->linearisation) tile.slopes = linear.slopes;
  return tile;
}

std::vector<std::size_t> testable_responses(const Problem& problem) {
  std::vector<std::size_t> testable;
  for (std::size_t j = 0; j < problem.responses.size(); ++j) {
    if (!problem.responses[j].defect) testable.push_back(j);
  }
  return testable;
}

}  // namespace kernstop
