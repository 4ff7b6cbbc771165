#include "model/least_squares.hpp"

#include "support/exchange.hpp"
#include "support/lapack.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// Singular values of the normalised design below this share of the largest are collinearity.
constexpr double collinear = 1e-10;

void absorb_into(LeastSquares& fit, double* rows, std::size_t count, std::size_t stride) {
  const std::size_t width = fit.top.n_rows;
  lapack::absorb_rows(fit.top.memptr(), width, fit.leftover.n_elem, rows, count, stride);
  for (std::size_t j = 0; j < fit.leftover.n_elem; ++j) {
    const arma::vec rest(rows + (width + j) * stride, count, false);
    fit.leftover[j] += arma::dot(rest, rest);
  }
}

}  // namespace

LeastSquares LeastSquares::of_no_rows(std::size_t width, std::size_t responses) {
  return {arma::zeros(width, width + responses), arma::zeros(responses)};
}

void LeastSquares::add(simd::View tile, std::size_t count) {
  absorb_into(*this, tile.data, count, simd::stride);
}

void LeastSquares::merge(LeastSquares& later) {
  leftover += later.leftover;
  if (top.n_rows > 0) absorb_into(*this, later.top.memptr(), top.n_rows, top.n_rows);
}

Solution solve(const Context& context, const LeastSquares& fit, const arma::vec& removed) {
  const std::size_t width = fit.top.n_rows;
  const std::size_t count = fit.leftover.n_elem;
  Solution solution{{}, arma::mat(0, count), fit.leftover, {}};
  if (width > 0) {
    arma::mat triangle = fit.top.head_cols(width);
    arma::vec& scales = solution.collinearity.scales;
    scales.set_size(width);
    for (std::size_t j = 0; j < width; ++j) {
      const double norm = arma::norm(triangle.col(j));
      scales[j] = norm > (removed.empty() ? 0 : collinear * removed[j]) ? 1 / norm : 0;
    }
    triangle.each_row() %= scales.t();
    arma::mat left;
    arma::vec singular;
    arma::mat right;
    require<NumericalError>(arma::svd(left, singular, right, triangle),
                            "the null model's design could not be decomposed");
    const std::size_t rank = arma::accu(singular > collinear * singular[0]);
    solution.to_basis = arma::diagmat(scales) * right.head_cols(rank);
    solution.to_basis.each_row() /= singular.head(rank).t();
    solution.collinearity.directions = right.tail_cols(width - rank);
    const arma::mat rotated = left.t() * fit.top.tail_cols(count);
    solution.explained = rotated.head_rows(rank);
    solution.squares += arma::sum(arma::square(rotated.tail_rows(width - rank))).t();
  }
  broadcast(context, solution.to_basis);
  broadcast(context, solution.explained);
  broadcast(context, solution.squares);
  return solution;
}

}  // namespace kernstop
